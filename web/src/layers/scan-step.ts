/** The scan step's controls: how far the scan has come, where to look next, and starting again. */

import type { App } from "../app";
import { Refusal } from "../cell/link";
import type * as ros from "../cell/ros-types";
import type { Control } from "../panel/controls";
import { Signal } from "../signal";
import { sentence } from "./notices";

export function scanStep(app: App): void {
  const { link, scan, coverage, tracking } = app.cell;
  const isSimulated = new Signal(false);
  const isWalking = new Signal(false);
  const isClearing = new Signal(false);
  app.step.watch(() => (isClearing.value = false));

  // Only a simulated cell has this topic, and its node may start after the page.
  link.subscribe("sim/collisions", "std_msgs/UInt32", () => (isSimulated.value = true));

  async function trigger(service: string): Promise<true> {
    const { success, message } = await link.call<object, ros.Trigger>(service, {});
    if (!success) throw new Refusal(message);
    return true;
  }

  async function walk(): Promise<void> {
    isWalking.value = true;
    const hasWalked = await app.attempt(
      trigger("sim/walk"),
      "The simulated headset is walking round the cell",
    );
    isWalking.value = false;
    if (hasWalked && app.step.value === "scan") app.step.value = "find";
  }

  const progress = (): Control[] => {
    const status = scan.value;
    if (!status?.is_listening)
      return [{ kind: "text", text: "The cell is not ready to scan yet.", tone: "warning" }];
    const counts = `${status.frames.toLocaleString("en")} frames, ${status.points.toLocaleString("en")} points.`;
    const shown: Control[] = [
      { kind: "text", text: status.frames || status.points ? counts : "Nothing is scanned yet." },
    ];
    if (status.skipped_frames) {
      const text = `${status.skipped_frames} frames were left out, because the arm was moving.`;
      shown.push({ kind: "text", text, tone: "warning" });
    }
    return shown;
  };

  const covered = (): Control[] => {
    const seen = coverage.value;
    if (!scan.value?.frames && !scan.value?.points) return [];
    if (!seen || tracking.value?.state !== "tracking")
      return [{ kind: "text", text: "Once the arm is found, this tells what is still unseen." }];
    return [
      { kind: "meter", label: "Arm seen", share: seen.arm },
      { kind: "meter", label: "Its reach seen", share: seen.reach },
      seen.advice
        ? { kind: "text", text: sentence(seen.advice), tone: "warning" }
        : { kind: "text", text: "More scanning would add little.", tone: "good" },
    ];
  };

  const actions = (): Control[] => {
    const hasScan = Boolean(scan.value?.frames || scan.value?.points);
    const shown: Control[] = [];
    if (isSimulated.value)
      shown.push({
        kind: "button",
        id: "walk",
        label: "Walk the simulated headset",
        role: hasScan ? undefined : "primary",
        disabled: isWalking.value || !scan.value?.is_listening,
        press: walk,
      });
    if (!hasScan) return shown;
    const ask = (isAsked: boolean) => () => (isClearing.value = isAsked);
    if (!isClearing.value)
      return [...shown, { kind: "button", id: "clear-scan", label: "Clear the scan", press: ask(true) }];
    const clear = () => {
      isClearing.value = false;
      app.attempt(trigger("scan/clear"));
    };
    return [
      ...shown,
      { kind: "text", text: "A cleared scan cannot be brought back.", tone: "warning" },
      {
        kind: "row",
        controls: [
          { kind: "button", id: "keep-scan", label: "Keep it", press: ask(false) },
          { kind: "button", id: "confirm-clear-scan", label: "Clear it", role: "danger", press: clear },
        ],
      },
    ];
  };

  app.addControls("scan", () => [...progress(), ...covered()], -10);
  app.addControls("scan", actions, 10);
}
