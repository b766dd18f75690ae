import type { App } from "../app";
import { caughtUp, Drafts } from "../cell/drafts";
import type { Sent } from "../cell/ros-types";
import type { Attachment, EditSceneRequest, Zone } from "../generated/messages";
import type { Control } from "../panel/controls";
import { Signal } from "../signal";
import { onePerApp } from "./one-per-app";

export const TABS = { voxels: "Voxels", zones: "Zones", tool: "Tool", map: "Map" };
type Tab = keyof typeof TABS;

/** What the layers of the edit step share. */
class MapEditor {
  readonly tab = new Signal<Tab>("voxels");
  readonly zones = new Drafts<Zone>((zone) => this.request({ action: "set_zone", zone }));
  readonly attachments = new Drafts<Attachment>((attachment) =>
    this.request({ action: "set_attachment", attachment }),
  );

  constructor(private readonly app: App) {}

  isOpen(tab: Tab): boolean {
    const { step, cell } = this.app;
    return step.value === "edit" && this.tab.value === tab && Boolean(cell.scene.value?.revision);
  }

  addControls(tab: Tab, controls: () => Control[]): void {
    this.app.addControls("edit", () => (this.isOpen(tab) ? controls() : []), 3);
  }

  /** Tell whether the cell took the edit. A refusal is shown. */
  edit(request: Sent<EditSceneRequest>, label = ""): Promise<boolean> {
    return this.zones.inTurn(() => this.attachments.inTurn(() => this.request(request, label)));
  }

  private async request(request: Sent<EditSceneRequest>, label = ""): Promise<boolean> {
    const reply = await this.app.attempt(this.app.cell.editScene(request), label);
    if (reply) await caughtUp(this.app.cell.scene, reply.revision);
    return reply !== undefined;
  }
}

export const mapEditor = onePerApp((app) => new MapEditor(app));
