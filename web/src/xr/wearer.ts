import { Matrix4 } from "three";
import type { Link } from "../cell/link";
import { matrixOf, poseMessage } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import { Signal } from "../signal";
import { XR_FROM_ROS } from "../stage/stage";
import { type CellClock, now } from "./clock";

export const SIDES = ["left", "right"] as const;
export type Side = (typeof SIDES)[number];

const PERIOD = 1 / 20;
const HEAD_SILENCE = 2;
const HAND_SILENCE = 0.3;
const REMEMBERED = 400;

export const matrixOfXR = (transform: XRRigidTransform): Matrix4 => new Matrix4().fromArray(transform.matrix);

/** The 25 joints in the page's world with WebXR's axes, or none while the hand is not tracked. */
export function jointsOf(hand: XRHand, frame: XRFrame, space: XRSpace): Matrix4[] {
  const poses = [...hand.values()].flatMap((joint) => frame.getJointPose?.(joint, space) ?? []);
  return poses.length === hand.size ? poses.map((pose) => matrixOfXR(pose.transform)) : [];
}

/** The head and hand topics. The page publishes them, unless another source such as hl2ss does. */
export class Wearer {
  readonly hasOtherSource = new Signal(false);
  /** Hears each head pose of the other source, in the scan frame. */
  onOtherHead: (scanFromHead: Matrix4, stamp: ros.Time) => void = () => undefined;
  private otherHeardAt = Number.NEGATIVE_INFINITY;
  private connectedAt = Number.POSITIVE_INFINITY;
  private sentAt = 0;
  private readonly ownStamps: string[] = [];
  private readonly otherHands = new Map<Side, { at: number; poses: ros.Pose[] }>();
  private readonly sendHead: (head: ros.PoseStamped) => void;
  private readonly sendHands = new Map<Side, (hand: ros.PoseArray) => void>();

  constructor(
    private readonly link: Link,
    private readonly clock: CellClock,
  ) {
    const newest = { throttle_rate: 30, queue_length: 1 };
    link.isConnected.watch((is) => (this.connectedAt = is ? now() : Number.POSITIVE_INFINITY));
    this.sendHead = link.advertise<ros.PoseStamped>("headset/head", "geometry_msgs/PoseStamped");
    const hearHead = ({ header, pose }: ros.PoseStamped) => {
      if (this.isOwn(header)) return;
      this.otherHeardAt = now();
      this.onOtherHead(matrixOf(pose), header.stamp);
    };
    link.subscribe("headset/head", "geometry_msgs/PoseStamped", hearHead, newest);
    for (const side of SIDES) {
      const [topic, type] = [`headset/${side}_hand`, "geometry_msgs/PoseArray"];
      this.sendHands.set(side, link.advertise<ros.PoseArray>(topic, type));
      // Hands are many bytes, so they are asked for only once there is somebody else's to hear.
      const stop = this.hasOtherSource.watch((has) => {
        if (!has) return;
        stop();
        const hear = ({ header, poses }: ros.PoseArray) =>
          this.isOwn(header) || this.otherHands.set(side, { at: now(), poses });
        link.subscribe(topic, type, hear, newest);
      });
    }
  }

  /** Call at each frame. Tells whether the page has listened for long enough to know that it is alone. */
  listen(): boolean {
    this.hasOtherSource.value = now() - this.otherHeardAt < HEAD_SILENCE;
    return !this.hasOtherSource.value && now() - this.connectedAt > HEAD_SILENCE;
  }

  /** The other source's joints in the scan frame, or none. */
  otherHand(side: Side): Matrix4[] {
    const hand = this.otherHands.get(side);
    return hand && now() - hand.at < HAND_SILENCE && hand.poses.length === 25 ? hand.poses.map(matrixOf) : [];
  }

  /** Only the frame loop calls this, so that a frozen page falls silent and the gate sees it. */
  publish(frame: XRFrame, space: XRSpace, head: Matrix4, scanFromWorld: Matrix4): void {
    if (now() - this.sentAt < PERIOD || !this.clock.isSet) return;
    this.sentAt = now();
    const header = { stamp: this.clock.stamp(this.sentAt), frame_id: `${this.link.cellName}/scan` };
    if (this.ownStamps.push(keyOf(header)) > REMEMBERED) this.ownStamps.shift();
    const inScan = (pose: Matrix4) => poseMessage(scanFromWorld.clone().multiply(pose).multiply(XR_FROM_ROS));
    this.sendHead({ header, pose: inScan(head) });
    for (const [side, send] of this.sendHands) {
      const hand = [...frame.session.inputSources].find((one) => one.hand && one.handedness === side)?.hand;
      send({ header, poses: hand ? jointsOf(hand, frame, space).map(inScan) : [] });
    }
  }

  private isOwn(header: ros.Header): boolean {
    return this.ownStamps.includes(keyOf(header));
  }
}

const keyOf = ({ stamp }: ros.Header): string => `${stamp.secs}.${stamp.nsecs}`;
