/** The control that moves the arm along an approved plan, for as long as it is held. */

import type { App } from "../app";
import { isUnderWay } from "../cell/preview";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { Signal, watchAll } from "../signal";

/** Any display that draws 20 frames a second or more then sends at 20 Hz or more [s]. */
const SHORTEST_GAP = 0.02;

export function holdToRun(app: App): void {
  const { link, gate, controlKey } = app.cell;
  const publish = link.advertise<msg.HoldToRun>("hold_to_run", "holocell/HoldToRun");
  /** The plan that the press was for. It never carries over to another. */
  const heldPlan = new Signal("");
  const send = (held: boolean) => publish({ plan_id: heldPlan.value, control_key: controlKey.value, held });

  const isOffered = () => isUnderWay(app.cell) && gate.value?.mode === "try" && Boolean(controlKey.value);
  const mayHold = () =>
    isOffered() && link.isConnected.value && app.isAttended.value && app.step.value === "run";
  const letGo = () => {
    if (heldPlan.value) send(false);
    heldPlan.value = "";
  };
  const press = () => {
    if (heldPlan.value || !mayHold()) return;
    send(false); // The last release may have been lost with a connection.
    heldPlan.value = gate.value?.plan_id ?? "";
    send(true);
  };

  watchAll([gate, controlKey, link.isConnected, app.isAttended, app.step], () => {
    if (!mayHold() || heldPlan.value !== gate.value?.plan_id) letGo();
  });
  watchAll([app.stops, app.isImmersive], letGo);
  addEventListener("blur", letGo);

  // From the frame loop, so that a frozen view stops the arm. The gate alone judges how late is too late.
  let sentAt = 0;
  app.stage.eachFrame((now) => {
    if (!heldPlan.value || Math.abs(now - sentAt) < SHORTEST_GAP) return;
    sentAt = now;
    send(true);
  });

  const label = () => {
    if (!heldPlan.value) return "Hold to run";
    if (gate.value?.hold_lapsed) return "Let go, then press again";
    return gate.value?.state === "moving" ? "Moving. Let go to pause" : "Held";
  };
  app.addControls(
    "run",
    (): Control[] =>
      isOffered()
        ? [
            {
              kind: "hold",
              id: "hold-to-run",
              label: label(),
              isOn: Boolean(heldPlan.value),
              disabled: !mayHold(),
              set: (isHeld) => (isHeld ? press() : letGo()),
            },
          ]
        : [],
    30,
  );
}
