/** The standard messages, as rosbridge sends them. */

export type Time = { secs: number; nsecs: number };
export type Header = { stamp: Time; frame_id: string };
export type Point = { x: number; y: number; z: number };
export type Vector3 = Point;
export type Quaternion = Point & { w: number };
export type Pose = { position: Point; orientation: Quaternion };
export type PoseStamped = { header: Header; pose: Pose };
export type PoseArray = { header: Header; poses: Pose[] };
export type JointState = { name: string[]; position: number[] };
export type JointTrajectory = {
  joint_names: string[];
  points: { positions: number[]; time_from_start: Time }[];
};
export type Image = {
  header: Header;
  height: number;
  width: number;
  encoding: string;
  step: number;
  data: string | Uint8Array;
};
export type PointCloud2 = { width: number; point_step: number; data: Uint8Array };
export type PointStamped = { header: Header; point: Point };
export type Colour = { r: number; g: number; b: number; a: number };
export type Marker = {
  ns: string;
  id: number;
  type: number;
  action: number;
  pose: Pose;
  scale: Vector3;
  color: Colour;
  points: Point[];
  colors: Colour[];
  text: string;
};
export type MarkerArray = { markers: Marker[] };
export type Trigger = { success: boolean; message: string };

/** What a client sends: the bridge fills in what is left out. */
export type Sent<T> = T extends Uint8Array ? T : T extends object ? { [K in keyof T]?: Sent<T[K]> } : T;
