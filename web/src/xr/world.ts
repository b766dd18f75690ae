import { Group, type Matrix4 } from "three";
import type { App } from "../app";
import { secondsOf } from "../cell/poses";
import { Signal, watchAll } from "../signal";
import { XR_FROM_ROS } from "../stage/stage";
import { now } from "./clock";

/** A camera that feeds the scan from a world of its own shows itself within this time. */
const FREE_SECONDS = 1.5;

/** `own`: the scan is made in this session's world. `aligned`: it is another's, and has been measured. */
export type Tie = "none" | "own" | "aligned";

/** Where the scan lies in this session's world. Whatever is not known to belong to this world stays hidden. */
export class World {
  readonly tie = new Signal<Tie>("none");
  /** Why the last tie was lost. */
  readonly loss = new Signal("");
  readonly isArmHere = new Signal(false);
  private readonly veil = new Group();
  private readonly fedScans = new Set<string>();
  /** The stamp of a fit that was made in an earlier world. */
  private foreignFit: number | undefined;
  private freeSince: number | undefined;

  constructor(private readonly app: App) {
    const { stage, cell, isImmersive } = app;
    // Between the two frames, so that it never contends with a layer for `base.visible`.
    stage.scan.add(this.veil.add(stage.base));
    isImmersive.watch(() => this.untie(""));
    watchAll([isImmersive, this.tie, cell.fit, cell.tracking], () => {
      const isTied = this.tie.value !== "none";
      const isFound = this.fitStamp() !== this.foreignFit && cell.tracking.value?.state === "tracking";
      this.isArmHere.value = isTied && isFound;
      stage.scan.visible = !isImmersive.value || isTied;
      this.veil.visible = !isImmersive.value || this.isArmHere.value;
    });
  }

  /** Whether a press could land on something that the operator sees. */
  get takesInput(): boolean {
    const needsNoArm = ["scan", "find", "handheld"].includes(this.app.step.value);
    return this.isArmHere.value || (this.tie.value !== "none" && needsNoArm);
  }

  get isScanEmpty(): boolean {
    const scan = this.app.cell.scan.value;
    return !!scan && scan.frames + scan.points === 0 && !this.fedScans.has(scan.scan_id);
  }

  scanFromWorld(): Matrix4 {
    return this.app.stage.scan.matrix.clone().invert();
  }

  /** Make this session's world the scan frame, once the scan has stayed empty. Call at each frame. */
  claimIfFree(isAble: boolean): void {
    if (!isAble || this.tie.value !== "none" || !this.isScanEmpty) this.freeSince = undefined;
    else this.freeSince ??= now();
    if (this.freeSince === undefined || now() - this.freeSince < FREE_SECONDS) return;
    this.foreignFit = this.fitStamp();
    this.place(XR_FROM_ROS, "own");
  }

  /** Note that the scan now holds something of this world, even if its status does not show it yet. */
  feed(): void {
    this.fedScans.add(this.app.cell.scan.value?.scan_id ?? "");
  }

  align(worldFromScan: Matrix4): void {
    if (this.tie.value === "none") {
      // A fit that outlived its scan may be of any world.
      const { fit, scan } = this.app.cell;
      const isOfThisScan = ["", scan.value?.scan_id].includes(fit.value?.scan_id);
      this.foreignFit = isOfThisScan ? undefined : this.fitStamp();
    }
    this.place(worldFromScan, "aligned");
  }

  /** The origin has moved to `oldFromNew`, and the room has not. */
  shift(oldFromNew: Matrix4): void {
    this.place(oldFromNew.clone().invert().multiply(this.app.stage.scan.matrix), this.tie.value);
  }

  untie(reason: string): void {
    this.app.pointers.cancelAll();
    this.place(XR_FROM_ROS, "none");
    this.loss.value = reason;
  }

  private place(worldFromScan: Matrix4, tie: Tie): void {
    this.app.stage.scan.matrix.copy(worldFromScan);
    this.app.stage.scan.updateMatrixWorld(true);
    this.tie.value = tie;
    if (tie !== "none") this.loss.value = "";
  }

  private fitStamp(): number | undefined {
    const fit = this.app.cell.fit.value;
    return fit && secondsOf(fit.header.stamp);
  }
}
