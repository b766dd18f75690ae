import { Vector3 } from "three";
import type { App } from "../app";
import type { GuideOptions } from "../cell/guide-options";
import { pointMessage, poseMessage, vectorOf } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import type * as msg from "../generated/messages";
import { watchAll } from "../signal";
import { dragPoint } from "../stage/dragging";
import type { Drag, Pointer } from "../stage/pointers";
import type { VirtualArm } from "../stage/virtual-arm";

const PERIOD_MS = 20;
/** A tracked hand that has not been heard of for this long is lost [ms]. */
const SILENCE_MS = 150;
/** The most that a ray's hold moves in one message, so that a flick of the mouse is no jump [m]. */
const STRIDE = 0.04;

interface Hand {
  pointer: Pointer;
  heard: number;
  isHeld: boolean;
  /** In the base frame. There is none while it is away from the arm. */
  pose?: ros.Sent<ros.Pose>;
  /** Whether `pose` is for the present `pointer`. */
  isAimed: boolean;
  /** For a hold by a ray: where it is, and where it is dragged to. */
  pull?: { place: Vector3; goal: Vector3 };
}

/** Turns pointers at the virtual arm into `guide/hand`. */
export function guideHands(app: App, arm: VirtualArm, options: GuideOptions): void {
  const { cell, stage } = app;
  const publish = cell.link.advertise<msg.GuideHand>("guide/hand", "holocell/GuideHand");
  const hands = new Map<string, Hand>();
  // Pages that are not in control share the empty key, and their hands must not be taken for one.
  const page = crypto.getRandomValues(new Uint32Array(1)).join();
  const isOpen = () =>
    arm.object.visible && stage.base.visible && app.isAttended.value && cell.link.isConnected.value;

  const send = ({ pointer, pose, isHeld }: Hand) =>
    pose &&
    publish({
      header: { frame_id: cell.guide.value?.header.frame_id },
      hand: `${pointer.id}-${page}`,
      pose,
      is_grabbing: isHeld,
      control_key: cell.controlKey.value,
    });
  const drop = (hand: Hand) => {
    if (hands.get(hand.pointer.id) !== hand) return;
    hands.delete(hand.pointer.id);
    if (hand.isHeld) send({ ...hand, isHeld: false });
  };
  const heard = (pointer: Pointer) => ({
    pointer: { ...pointer, ray: pointer.ray.clone(), grip: pointer.grip?.clone() },
    heard: performance.now(),
  });
  const gripPose = ({ grip }: Pointer) =>
    grip && poseMessage(stage.base.matrixWorld.clone().invert().multiply(grip));
  const aim = (hand: Hand) => {
    const hold = arm.holdOf(hand.pointer);
    hand.isAimed = true;
    if (!hold || hold.by === "foot") hand.pose = undefined;
    else if (hold.by === "touch") hand.pose = gripPose(hand.pointer);
    else hand.pose = { position: pointMessage(stage.base.worldToLocal(hold.point.clone())) };
    return hold;
  };

  const carry = (pointer: Pointer, point: Vector3): Drag | undefined => {
    const pose = options.shown.value?.base_from_virtual;
    if (!pose) return undefined;
    const start = stage.base.worldToLocal(point);
    const offset = vectorOf(pose.position).sub(start);
    return dragPoint(stage.base, pointer, start, (place) =>
      options.change({ base_from_virtual: { ...pose, position: pointMessage(place.add(offset)) } }),
    );
  };
  app.pointers.add({
    priority: 10,
    hover(pointer) {
      if (isOpen()) hands.set(pointer.id, { ...heard(pointer), isHeld: false, isAimed: false });
    },
    press(pointer) {
      if (!isOpen()) return undefined;
      const hand: Hand = { ...heard(pointer), isHeld: false, isAimed: false };
      const hold = aim(hand);
      if (!hold) return undefined;
      if (hold.by === "foot") return carry(pointer, hold.point);
      hands.set(pointer.id, hand);
      send(hand); // Only a hand that was open can grab.
      hand.isHeld = true;
      send(hand);
      const place = stage.base.worldToLocal(hold.point);
      const pull = (hand.pull = hold.by === "ray" ? { place, goal: place.clone() } : undefined);
      const drag = pull && dragPoint(stage.base, pointer, place, (goal) => pull.goal.copy(goal));
      return {
        move(moved) {
          hand.heard = performance.now();
          if (drag) drag.move?.(moved);
          else hand.pose = gripPose(moved) ?? hand.pose;
        },
        end: () => drop(hand),
      };
    },
  });

  // A mouse at rest makes no events, and a slow display few frames. A frozen page stops this timer too.
  setInterval(() => {
    for (const hand of [...hands.values()]) {
      if (!isOpen() || (hand.pointer.grip && performance.now() - hand.heard > SILENCE_MS)) {
        drop(hand);
        continue;
      }
      if (!hand.isAimed) aim(hand);
      if (hand.pull) {
        const { place, goal } = hand.pull;
        hand.pose = {
          position: pointMessage(place.add(new Vector3().subVectors(goal, place).clampLength(0, STRIDE))),
        };
      }
      if (hand.pose) send(hand);
      else drop(hand);
    }
  }, PERIOD_MS);
  watchAll([app.step, app.isAttended, app.isImmersive, cell.link.isConnected], () => {
    for (const hand of [...hands.values()]) drop(hand);
  });
}
