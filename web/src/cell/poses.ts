import { Matrix4, Quaternion, Vector3 } from "three";
import type * as ros from "./ros-types";

export const vectorOf = ({ x, y, z }: ros.Point): Vector3 => new Vector3(x, y, z);
export const pointMessage = ({ x, y, z }: Vector3): ros.Point => ({ x, y, z });
export const secondsOf = (time: ros.Time): number => time.secs + time.nsecs / 1e9;

/** The cell sends a pose that it does not know as zeros. */
export const isKnown = (pose: ros.Pose | undefined): boolean =>
  Object.values(pose?.orientation ?? {}).some(Boolean);

/** An orientation of zeros is no rotation. */
export function matrixOf({ position, orientation: { x, y, z, w } }: ros.Pose): Matrix4 {
  return new Matrix4().compose(
    vectorOf(position),
    new Quaternion(x, y, z, w).normalize(),
    new Vector3(1, 1, 1),
  );
}

export function poseMessage(matrix: Matrix4): ros.Pose {
  const [position, turn] = [new Vector3(), new Quaternion()];
  matrix.decompose(position, turn, new Vector3());
  return { position: pointMessage(position), orientation: { x: turn.x, y: turn.y, z: turn.z, w: turn.w } };
}
