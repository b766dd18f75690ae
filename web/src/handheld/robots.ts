/** What the page knows of each hand-held robot. docs/handheld.md has their axes. */

import { Matrix4 } from "three";
import { XR_FROM_ROS } from "../stage/stage";

export interface Kind {
  title: string;
  work: string;
  progress: string;
  /** The link that marks, and what people call it. */
  tipLink: string;
  tip: string;
  /** How far from the surface the robot's origin is held [m]. */
  standOff: number;
  /** The robot's axes in those of a holder who, as in WebXR, points along -z with y up. */
  heldAs: Matrix4;
  /** From the robot's origin to its handle, along the way it points [m]. */
  handle: number;
  modes: Record<string, { label: string; help: string }>;
}

const SPRAYER: Kind = {
  title: "Spray a workpiece",
  work: "workpiece",
  progress: "Coverage",
  tipLink: "sprayer_nozzle",
  tip: "nozzle",
  standOff: 0.1,
  heldAs: XR_FROM_ROS,
  handle: 0.175,
  modes: {
    manual: { label: "Manual", help: "The trigger opens the valve." },
    semi: { label: "Semi-automatic", help: "The robot times the valve." },
    auto: { label: "Automatic", help: "The robot moves the nozzle and times the valve." },
  },
};

const DELTA: Kind = {
  title: "Draw with the robot",
  work: "drawing",
  progress: "Drawn",
  tipLink: "delta_tip",
  tip: "pen's tip",
  standOff: 0.235,
  heldAs: new Matrix4().makeRotationX(Math.PI),
  handle: 0.095,
  modes: {
    user: { label: "I choose", help: "The robot draws the line that you bring it to." },
    robot: { label: "The robot chooses", help: "Follow its mark to the next line." },
  },
};

export const kindOf = (task: string | undefined): Kind => (task === "draw" ? DELTA : SPRAYER);
