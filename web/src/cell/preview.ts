/** The plan that is on show, and where it has the arm at each time. */

import type * as msg from "../generated/messages";
import { Signal, watchAll } from "../signal";
import type { Cell } from "./cell";
import { secondsOf } from "./poses";
import type * as ros from "./ros-types";

/** Whether the gate holds a plan, moving or not. */
export function isUnderWay(cell: Cell): boolean {
  const gate = cell.gate.value;
  return gate !== undefined && gate.state !== "idle" && gate.mode !== "guide";
}

/** The plan that is running, or else the preview, until it has run or its program has changed. */
export function shownPlan(cell: Cell): Signal<msg.Plan | undefined> {
  const shown = new Signal<msg.Plan | undefined>(undefined);
  const current = (): msg.Plan | undefined => {
    const [plan, gate] = [cell.plan.value, cell.gate.value];
    if (isUnderWay(cell)) return [shown.value, plan].find((each) => each?.id === gate?.plan_id);
    const isSpent = gate?.plan_id === plan?.id || cell.workflow.value?.step === "program";
    if (isSpent || !plan?.trajectory.points.length) return undefined;
    return plan.id === shown.value?.id ? shown.value : plan; // A reconnection sends it again.
  };
  watchAll([cell.plan, cell.gate, cell.workflow], () => (shown.value = current()));
  return shown;
}

export function durationOf(plan: msg.Plan): number {
  return timeOf(plan, plan.trajectory.points.length - 1);
}

/** On the straight line between two rows, as the gate commands it. */
export function jointsAt(plan: msg.Plan, time: number): ros.JointState {
  const { joint_names: name, points } = plan.trajectory;
  const row = rowAt(plan, time);
  const [from, to] = [points[row]?.positions ?? [], points[row + 1]?.positions];
  const span = timeOf(plan, row + 1) - timeOf(plan, row);
  const share = span > 0 ? (time - timeOf(plan, row)) / span : 0;
  return { name, position: from.map((start, joint) => start + share * ((to?.[joint] ?? start) - start)) };
}

export function unseenAt(plan: msg.Plan, time: number): boolean {
  return Boolean(plan.unseen[rowAt(plan, time)]);
}

function timeOf(plan: msg.Plan, row: number): number {
  const point = plan.trajectory.points[row];
  return point ? secondsOf(point.time_from_start) : 0;
}

/** The last row that is not after `time`. */
function rowAt(plan: msg.Plan, time: number): number {
  let [low, high] = [0, plan.trajectory.points.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (timeOf(plan, middle) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
