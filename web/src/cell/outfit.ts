/** What a cell has: an arm, a hand-held robot, or both. */

import type * as msg from "../generated/messages";
import { Signal, watchAll } from "../signal";
import type { Link } from "./link";

export function outfitOf(link: Link, gate: Signal<msg.GateState | undefined>) {
  const handheld = link.follow<msg.HandheldState>("handheld/state", "holocell/HandheldState", {
    queue_length: 1,
  });
  /** Parameters are set before any node starts, so this tells of a robot whose nodes are still silent. */
  const handheldUrdf = new Signal("");
  const [hasHandheld, hasArm] = [new Signal(false), new Signal(true)];
  link.isConnected.watch(async (isConnected) => {
    if (isConnected) handheldUrdf.value = await link.parameter("handheld/robot_description").catch(() => "");
  });
  watchAll([handheld, handheldUrdf, gate], () => {
    // A master that outlives its launches keeps their parameters, so a gate that speaks counts for more.
    hasHandheld.value = Boolean(handheld.value || (handheldUrdf.value && !gate.value));
    hasArm.value = Boolean(gate.value) || !hasHandheld.value;
  });
  return { handheld, handheldUrdf, hasHandheld, hasArm };
}
