/** Control of motion, and Stop. */

import type { App } from "../app";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";

const BEATS_PER_TIMEOUT = 8;

/** New at each load, so that `control/state` tells this page from every other. */
const NAME = `${deviceName()} ${1000 + Math.floor(9000 * Math.random())}`;

export function control(app: App): void {
  const { link, control: state, controlKey } = app.cell;
  state.watch((now) => {
    if (!now || now.holder === NAME || !controlKey.value) return;
    controlKey.value = "";
    app.answer.value = { text: `You are no longer in control: ${now.reason}.`, tone: "warning" };
  });

  const release = () => {
    const control_key = controlKey.value;
    controlKey.value = "";
    if (control_key)
      app.attempt(link.call<msg.ReleaseControlRequest, object>("control/release", { control_key }));
  };
  addEventListener("pagehide", release);
  addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stop(app), true);

  const attend = () => (app.isAttended.value = document.visibilityState === "visible");
  document.addEventListener("visibilitychange", attend);
  attend();
  app.isAttended.watch((isAttended) => isAttended || app.pointers.cancelAll());

  const holding = (): Control[] => {
    const holder = state.value?.holder;
    if (controlKey.value)
      return [
        { kind: "text", text: `You are in control, as ${NAME}`, tone: "good" },
        { kind: "button", id: "release-control", label: "Release control", press: release },
      ];
    return [
      { kind: "text", text: holder ? `${holder} is in control` : "Nobody is in control" },
      {
        kind: "button",
        id: "take-control",
        label: "Take control",
        disabled: Boolean(holder) || !link.isConnected.value,
        press: () => app.attempt(takeControl(app)),
      },
    ];
  };
  app.addControls("footer", () => (app.cell.hasArm.value ? [{ kind: "row", controls: holding() }] : []));
  app.addControls(
    "footer",
    () => [{ kind: "button", id: "stop", label: "Stop", role: "danger", press: () => stop(app) }],
    100,
  );

  beats.set(app, link.advertise<{ data: string }>("control/heartbeat", "std_msgs/String"));
}

const beats = new WeakMap<App, (message: { data: string }) => void>();

/** Take control, unless this page has it, and keep it with a heartbeat. Resolves to the key. */
export async function takeControl(app: App): Promise<string> {
  const { link, controlKey } = app.cell;
  if (controlKey.value) return controlKey.value;
  const { control_key: key, timeout } = await link.call<msg.TakeControlRequest, msg.TakeControlResponse>(
    "control/take",
    { name: NAME },
  );
  controlKey.value = key;
  let missed = 0;
  const timer = setInterval(
    () => {
      missed = link.isConnected.value ? 0 : missed + 1;
      if (controlKey.value === key && missed > BEATS_PER_TIMEOUT) controlKey.value = "";
      if (controlKey.value === key) beats.get(app)?.({ data: key });
      else clearInterval(timer);
    },
    (1000 * timeout) / BEATS_PER_TIMEOUT,
  );
  return key;
}

/** Brake the arm, stop a hand-held robot, and let go of all that this page holds. */
export async function stop(app: App): Promise<void> {
  const { cell } = app;
  const stopping = Promise.all([
    // Always asked for, since the page may not have heard of the arm yet.
    cell.stop().catch((error) => cell.hasArm.value && Promise.reject(error)),
    cell.hasHandheld.value && cell.commandHandheld({ action: "stop" }),
  ]);
  app.pointers.cancelAll();
  app.stops.value += 1;
  try {
    await stopping;
    app.answer.value = { text: "Stopped.", tone: "plain" };
  } catch {
    const remedy = cell.hasArm.value ? "Use the arm's emergency stop." : "Let go of the robot's trigger.";
    app.answer.value = { text: `Stop did not reach the cell. ${remedy}`, tone: "error" };
  }
}

function deviceName(): string {
  if (/Quest|Oculus|HoloLens|Pico|VR/.test(navigator.userAgent)) return "Headset";
  return matchMedia("(pointer: coarse)").matches ? "Tablet" : "Desktop";
}
