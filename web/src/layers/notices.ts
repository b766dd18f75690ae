/** Says what is wrong, what is being waited for, and how the last action ended. */

import type { App } from "../app";
import { silence } from "../cell/silence";
import type { Control, Tone } from "../panel/controls";
import { Signal } from "../signal";

const ANSWER_MS = 6000;

export function notices(app: App): void {
  const { link, tracking, control, controlKey } = app.cell;
  const isCellSilent = silence(link, "gate/state");
  const isArmSilent = silence(link, "joint_states");
  const isHttpsNoted = new Signal(isSecureContext);
  let hasConnected = false;
  link.isConnected.watch((isConnected) => (hasConnected ||= isConnected));

  // Good news goes by itself. A refusal stays until it is dismissed, or the next action.
  const dismiss = () => (app.answer.value = undefined);
  app.answer.watch((answer) => {
    if (answer?.tone === "plain" || answer?.tone === "good")
      setTimeout(() => app.answer.value === answer && dismiss(), ANSWER_MS);
  });

  const faults = (): Control[] => {
    if (!link.isConnected.value)
      return hasConnected
        ? [line("Not connected to the cell. What you see may be out of date. Trying again…", "error")]
        : [line("Connecting to the cell…", "plain")];
    if (!app.cell.hasArm.value) return [];
    const found: Control[] = [];
    if (isCellSilent.value)
      found.push(
        line("The motion gate does not answer. The cell may be starting; if not, see its log.", "error"),
      );
    if (isArmSilent.value)
      found.push(
        line("No joint states from the arm, so it cannot move. Check its driver and controller.", "error"),
      );
    if (tracking.value?.state === "lost") {
      const { reason } = tracking.value;
      found.push(
        line(/^tracking is lost/i.test(reason) ? sentence(reason) : `Tracking is lost: ${reason}`, "error"),
      );
    }
    const holder = control.value?.holder;
    if (holder && !controlKey.value && ["run", "guide", "work"].includes(app.step.value))
      found.push(
        line(`${holder} is in control. You can watch, plan and stop, but not move the arm.`, "warning"),
      );
    return found;
  };

  app.addControls("notices", faults, -100);
  app.addControls(
    "notices",
    () => {
      const shown: Control[] = [];
      if (!isHttpsNoted.value) {
        const text =
          "No HTTPS: this browser allows neither AR nor speech here. Start the cell with ssl:=true.";
        shown.push(dismissible("dismiss-https", line(text, "warning"), () => (isHttpsNoted.value = true)));
      }
      if (app.busy.value) shown.push(line(`${app.busy.value.replace(/[.…]+$/, "")}…`, "plain"));
      const answer = app.answer.value;
      if (answer?.tone === "plain" || answer?.tone === "good") shown.push(line(answer.text, answer.tone));
      else if (answer) shown.push(dismissible("dismiss", line(answer.text, answer.tone), dismiss));
      return shown;
    },
    100,
  );
}

/** The cell's reasons begin in lower case, and some have no full stop. */
export function sentence(reason: string): string {
  return reason.charAt(0).toUpperCase() + reason.slice(1) + (/[.!?]$/.test(reason) ? "" : ".");
}

function line(text: string, tone: Tone): Control {
  return { kind: "text", text, tone };
}

function dismissible(id: string, notice: Control, press: () => void): Control {
  return { kind: "row", controls: [notice, { kind: "button", id, label: "Dismiss", press }] };
}
