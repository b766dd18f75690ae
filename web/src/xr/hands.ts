import { type Matrix4, Ray, Vector3 } from "three";
import type { Pointer } from "../stage/pointers";
import type { Side } from "./wearer";

const [WRIST, THUMB_TIP, INDEX_KNUCKLE, INDEX_TIP] = [0, 4, 6, 9];
/** Between the fingertips' centres [m]. The gap between the two keeps a pinch from chattering. */
const [CLOSED, OPENED] = [0.02, 0.04];
const SHOULDER = { down: 0.15, out: 0.15 };

export const placeOf = (pose: Matrix4): Vector3 => new Vector3().setFromMatrixPosition(pose);
const jointAt = (joints: Matrix4[], index: number): Vector3 => placeOf(joints[index] as Matrix4);

export const pinchPointOf = (joints: Matrix4[]): Vector3 =>
  jointAt(joints, THUMB_TIP).lerp(jointAt(joints, INDEX_TIP), 0.5);

/** At the pinch, and turned with the wrist, which does not move as the fingers close. */
export const gripOf = (joints: Matrix4[]): Matrix4 =>
  (joints[WRIST] as Matrix4).clone().setPosition(pinchPointOf(joints));

export const isPinching = (joints: Matrix4[], wasPinching: boolean): boolean =>
  jointAt(joints, THUMB_TIP).distanceTo(jointAt(joints, INDEX_TIP)) < (wasPinching ? OPENED : CLOSED);

/** A hand that comes with no ray points from its shoulder through its first knuckle. */
export function pointerOfHand(side: Side, joints: Matrix4[], head: Matrix4): Pointer {
  const right = new Vector3().setFromMatrixColumn(head, 0).setY(0).normalize();
  const shoulder = placeOf(head).addScaledVector(right, side === "right" ? SHOULDER.out : -SHOULDER.out);
  shoulder.y -= SHOULDER.down;
  const knuckle = jointAt(joints, INDEX_KNUCKLE);
  return { id: side, ray: new Ray(knuckle, knuckle.clone().sub(shoulder).normalize()), grip: gripOf(joints) };
}
