import type { App } from "../app";
import type * as msg from "../generated/messages";
import { Signal } from "../signal";
import type * as ros from "./ros-types";

export function guideCommand({ cell }: App, request: ros.Sent<msg.GuideCommandRequest>) {
  return cell.link.call<msg.GuideCommandRequest, msg.GuideCommandResponse>("guide/command", request);
}

/** Hand guidance's options. The cell takes them only all at once, so changes go one after another. */
export class GuideOptions {
  /** The cell's, with the changes that are on their way. */
  readonly shown = new Signal<msg.GuideOptions | undefined>(undefined);
  private isSending = false;

  constructor(private readonly app: App) {
    app.cell.guide.watch((state) => {
      if (!this.isSending) this.shown.value = state?.options;
    });
  }

  async change(changes: Partial<msg.GuideOptions>): Promise<void> {
    if (!this.shown.value) return;
    this.shown.value = { ...this.shown.value, ...changes };
    if (this.isSending) return;
    this.isSending = true;
    for (let options: msg.GuideOptions | undefined; options !== this.shown.value; ) {
      options = this.shown.value;
      if (await this.app.attempt(guideCommand(this.app, { action: "set_options", options }))) continue;
      this.shown.value = this.app.cell.guide.value?.options;
      break;
    }
    this.isSending = false;
  }
}
