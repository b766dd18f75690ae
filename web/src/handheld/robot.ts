/** The hand-held robot, as its pose and its joints have it. */

import { ConeGeometry, Group, Mesh, MeshBasicMaterial, Vector3 } from "three";
import type { App } from "../app";
import { isKnown, matrixOf } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import { onePerApp } from "../editing/one-per-app";
import { Signal, watchAll } from "../signal";
import { palette } from "../stage/palette";
import { type ArmCopy, readRobot } from "../stage/robot-model";
import { kindOf } from "./robots";

export const robotOf = onePerApp((app) => new Robot(app));

class Robot {
  private readonly frame = new Group();
  private readonly copies = new Signal<{ solid: ArmCopy; faint: ArmCopy } | undefined>(undefined);

  constructor(private readonly app: App) {
    const { cell, stage, step, isImmersive } = app;
    const joints = cell.link.follow<ros.JointState>("handheld/joint_states", "sensor_msgs/JointState", {
      throttle_rate: 30,
      queue_length: 1,
    });
    const mist = mistCone();
    Object.assign(this.frame, { name: "handheld-robot", matrixAutoUpdate: false });
    stage.scan.add(this.frame);
    cell.handheldUrdf.watch((urdf) => urdf && app.attempt(this.load(urdf)));
    watchAll([cell.handheld, joints, this.copies, step, isImmersive], () => {
      const [state, copies] = [cell.handheld.value, this.copies.value];
      const isBesideWork = isKnown(state?.work_pose) || isImmersive.value;
      this.frame.visible = step.value === "handheld" && isKnown(state?.robot_pose) && isBesideWork;
      if (!state || !copies) return;
      this.frame.matrix.copy(matrixOf(state.robot_pose));
      this.frame.updateMatrixWorld(true);
      const isFaint = state.activity === "stale" || (isImmersive.value && !state.is_simulated);
      [copies.solid.object.visible, copies.faint.object.visible] = [!isFaint, isFaint];
      if (joints.value) for (const copy of [copies.solid, copies.faint]) copy.pose(joints.value);
      mist.visible = state.task === "spray" && state.is_marking;
      this.tipLink()?.add(mist);
    });
  }

  /** The nozzle or the pen's tip in the scan frame, while the robot is tracked. */
  tip(): Vector3 | undefined {
    const state = this.app.cell.handheld.value;
    if (!isKnown(state?.robot_pose) || state?.activity === "stale") return undefined;
    const place = this.tipLink()?.getWorldPosition(new Vector3());
    return place && this.app.stage.scan.worldToLocal(place);
  }

  private tipLink() {
    return this.copies.value?.solid.object.links[kindOf(this.app.cell.handheld.value?.task).tipLink];
  }

  private async load(urdf: string): Promise<void> {
    const model = await readRobot(urdf, this.app);
    const [solid, faint] = [model.copy(), model.copy({ color: palette.text, opacity: 0.25 })];
    this.frame.clear().add(solid.object, faint.object);
    this.copies.value = { solid, faint };
  }
}

/** Shows that the valve is open. Its size is not the nozzle's. */
function mistCone(): Mesh {
  const length = kindOf("spray").standOff;
  return new Mesh(
    new ConeGeometry(0.15 * length, length, 20).translate(0, -length / 2, 0).rotateZ(Math.PI / 2),
    new MeshBasicMaterial({ color: palette.held, transparent: true, opacity: 0.5, depthWrite: false }),
  );
}
