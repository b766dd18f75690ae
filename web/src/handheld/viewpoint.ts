/** From where a person would see the work. */

import { Matrix4, Sphere, Vector3 } from "three";
import type { App } from "../app";
import { matrixOf } from "../cell/poses";
import { XR_FROM_ROS } from "../stage/stage";
import { workOf } from "./work";

/** For the robot, round the work [m]. */
const ROOM = 0.14;
/** Where a simulated work's middle is put in a headset: ahead of the eyes, and below them [m]. */
const [UPRIGHT, LEVEL] = [
  { ahead: 0.75, below: 0.25 },
  { ahead: 0.45, below: 0.75 },
];

/** In the scan frame. `side` is level, and points to where the person stands. */
export type Viewpoint = { middle: Vector3; radius: number; side: Vector3; isLevel: boolean };

export function viewpointOf(app: App): Viewpoint | undefined {
  const [state, box] = [app.cell.handheld.value, workOf(app).box.value];
  if (!state || !box) return undefined;
  const pose = matrixOf(state.work_pose);
  const { center: middle, radius } = box.getBoundingSphere(new Sphere()).applyMatrix4(pose);
  const [x, y, z] = [0, 1, 2].map((axis) => new Vector3().setFromMatrixColumn(pose, axis)) as [
    Vector3,
    Vector3,
    Vector3,
  ];
  const behindSprayer = new Vector3(-1, 0, 0).transformDirection(matrixOf(state.robot_pose));
  const facing = state.task === "draw" ? z : behindSprayer;
  const isLevel = Math.abs(facing.z) > 0.8;
  const side = (isLevel ? y.negate() : facing).setZ(0);
  if (side.length() < 0.1) side.copy(x).setZ(0);
  return { middle, radius: radius + ROOM, side: side.normalize(), isLevel };
}

/** The world-from-scan that stands the work before `head`. */
export function before(head: Matrix4, { middle, side, isLevel }: Viewpoint): Matrix4 {
  const back = new Vector3()
    .setFromMatrixColumn(head, 0)
    .cross(new Vector3(0, 1, 0))
    .normalize();
  const from = side.clone().applyMatrix4(XR_FROM_ROS);
  const turn = new Matrix4().makeRotationY(Math.atan2(back.x, back.z) - Math.atan2(from.x, from.z));
  const { ahead, below } = isLevel ? LEVEL : UPRIGHT;
  const place = new Vector3().setFromMatrixPosition(head).addScaledVector(back, -ahead);
  place.y -= below;
  turn.multiply(XR_FROM_ROS);
  return turn.setPosition(place.sub(middle.clone().applyMatrix4(turn)));
}
