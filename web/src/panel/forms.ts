/** Controls that the editing steps share. */
import { Euler, MathUtils, Quaternion } from "three";
import type { App, Step } from "../app";
import type * as ros from "../cell/ros-types";
import type { Signal } from "../signal";
import type { Control } from "./controls";

export const AXES = ["x", "y", "z"] as const;
/** `scale` is how many of it make one SI unit. `step` is in SI units. */
type Unit = { name: string; scale: number; step: number; least?: number };
export const MILLIMETRES: Unit = { name: "mm", scale: 1000, step: 0.01 };
const DEGREES: Unit = { name: "°", scale: MathUtils.RAD2DEG, step: 15 * MathUtils.DEG2RAD };

export const row = (...controls: Control[]): Control => ({ kind: "row", controls });
export const note = (text: string): Control => ({ kind: "text", text });

export function button(
  id: string,
  label: string,
  press: () => void,
  more: { disabled?: boolean; isOn?: boolean; role?: "primary" | "danger" } = {},
): Control {
  return { kind: "button", id, label, press, ...more };
}

/** Buttons of which one is on. Each has the id `ID-OPTION`. */
export function choice<T extends string>(
  id: string,
  labels: Record<T, string>,
  chosen: { value: string } | string,
  choose: (option: T) => void = (option) => ((chosen as Signal<string>).value = option),
): Control {
  const now = typeof chosen === "string" ? chosen : chosen.value;
  const options = Object.keys(labels) as T[];
  return row(
    ...options.map((each) =>
      button(`${id}-${each}`, labels[each], () => choose(each), { isOn: each === now }),
    ),
  );
}

/** A button for each name, `across` to a row. */
export function names(
  id: string,
  all: string[],
  chosen: string,
  choose: (name: string) => void,
  across = 3,
): Control[] {
  const buttons = all.map((name) =>
    button(`${id}:${name}`, name, () => choose(name), { isOn: name === chosen }),
  );
  return inRows(buttons, across);
}

export function inRows(controls: Control[], across: number): Control[] {
  const count = Math.ceil(controls.length / across);
  return Array.from({ length: count }, (_, at) => row(...controls.slice(at * across, (at + 1) * across)));
}

/** `STEM N`, with the least N that is free. */
export function freeName(stem: string, taken: string[]): string {
  let count = 1;
  while (taken.includes(`${stem} ${count}`)) count += 1;
  return `${stem} ${count}`;
}

export function refuse(app: App, text: string): void {
  app.answer.value = { text, tone: "error" };
}

/** A number to type, or to nudge with the buttons `ID-less` and `ID-more`, since XR has no keyboard. */
export function stepper(
  app: App,
  id: string,
  label: string,
  value: number,
  unit: Unit,
  set: (value: number) => void,
): Control {
  const least = unit.least ?? -Infinity;
  const type = (text: string) => {
    const typed = text.trim() ? Number(text.replace(",", ".")) / unit.scale : Number.NaN;
    if (!Number.isFinite(typed))
      refuse(app, `${label}: “${text}” is not a number. Type one, in ${unit.name}.`);
    else if (typed < least) refuse(app, `${label}: give at least ${least * unit.scale} ${unit.name}.`);
    else set(typed);
  };
  const shown = String(Math.round(value * unit.scale * 10) / 10);
  return row(
    { kind: "field", id, label: `${label} (${unit.name})`, value: shown, set: type },
    button(`${id}-less`, `${label} −`, () => set(Math.max(value - unit.step, least)), {
      disabled: value <= least,
    }),
    button(`${id}-more`, `${label} +`, () => set(value + unit.step)),
  );
}

export function placeSteppers(
  app: App,
  id: string,
  pose: ros.Pose,
  set: (pose: ros.Pose) => void,
): Control[] {
  return AXES.map((axis) =>
    stepper(app, `${id}-${axis}`, axis, pose.position[axis], MILLIMETRES, (value) =>
      set({ ...pose, position: { ...pose.position, [axis]: value } }),
    ),
  );
}

/** Roll, pitch and yaw, as in URDF. */
export function turnSteppers(app: App, id: string, pose: ros.Pose, set: (pose: ros.Pose) => void): Control[] {
  const { x, y, z, w } = pose.orientation;
  const angles = new Euler().setFromQuaternion(new Quaternion(x, y, z, w).normalize(), "ZYX");
  const labels = { x: "roll", y: "pitch", z: "yaw" };
  return AXES.map((axis) =>
    stepper(app, `${id}-${labels[axis]}`, labels[axis], angles[axis], DEGREES, (value) => {
      const turn = new Quaternion().setFromEuler(Object.assign(angles.clone(), { [axis]: value }));
      set({ ...pose, orientation: { x: turn.x, y: turn.y, z: turn.z, w: turn.w } });
    }),
  );
}

/** Undo and Redo at the top of a step, with Ctrl+Z, and Ctrl+Shift+Z or Ctrl+Y. */
export function addUndo(
  app: App,
  step: Step,
  history: { value?: { can_undo: boolean; can_redo: boolean } },
  edit: (request: { action: string }) => void,
): void {
  const press = (action: "undo" | "redo", label: string) =>
    button(`${step}-${action}`, label, () => edit({ action }), {
      disabled: !history.value?.[`can_${action}`],
    });
  app.addControls(
    step,
    () => (app.cell.scene.value?.revision ? [row(press("undo", "Undo"), press("redo", "Redo"))] : []),
    1,
  );
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const isTyping = event.target instanceof HTMLInputElement && event.target.type === "text";
    if (app.step.value !== step || isTyping || !(event.ctrlKey || event.metaKey) || event.altKey) return;
    if (key !== "z" && key !== "y") return;
    event.preventDefault();
    edit({ action: key === "y" || event.shiftKey ? "redo" : "undo" });
  });
}
