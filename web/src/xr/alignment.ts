import { type Matrix4, Vector3 } from "three";
import type { App } from "../app";
import { robotOf } from "../handheld/robot";
import { kindOf } from "../handheld/robots";
import type { Control } from "../panel/controls";
import { Signal } from "../signal";
import type { Pointer } from "../stage/pointers";
import { XR_FROM_ROS } from "../stage/stage";
import { type CellClock, now } from "./clock";
import { pinchPointOf, placeOf } from "./hands";
import { fitLevel, fitLevelTrimmed, missOf, type Pair } from "./level-fit";
import { SIDES, type Wearer } from "./wearer";
import type { World } from "./world";

/** Lengths are in metres. A spread of 0.3 m is a straight walk of about a metre. */
const WALK = { stride: 0.05, fewest: 12, most: 200, spread: 0.3, rms: 0.04 };
const TOUCH = { count: 3, spread: 0.2, rms: 0.025 };
/** The heads have parted when they are this far apart for this many poses, and seconds. */
const PARTED = { miss: 0.2, poses: 5, seconds: 1 };
const TRAIL_SECONDS = 2;

/** Finds where a scan that comes through hl2ss lies in the page's world, from things that both of them track. */
export class Alignment {
  /** Good enough for hands to work the panel before there is an alignment: it makes the two heads one. */
  roughWorldFromScan: Matrix4 | undefined;
  private readonly progress = new Signal(0);
  private readonly touched = new Signal<Pair[] | undefined>(undefined);
  private isByTouch = false;
  private walk: Pair[] = [];
  private trail: { at: number; head: Matrix4 }[] = [];
  private partedAt: number[] = [];

  constructor(
    private readonly app: App,
    private readonly world: World,
    private readonly wearer: Wearer,
    clock: CellClock,
  ) {
    wearer.onOtherHead = (head, stamp) => clock.isSet && this.pairHeads(head, clock.pageTime(stamp));
    app.isImmersive.watch(() => this.forget());
  }

  /** Call at each frame in which the head is tracked. */
  follow(head: Matrix4): void {
    this.trail.push({ at: now(), head });
    while (this.trail.length > 2 && now() - (this.trail[0]?.at ?? 0) > TRAIL_SECONDS) this.trail.shift();
  }

  forget(): void {
    this.walk = [];
    this.trail = [];
    this.partedAt = [];
    this.roughWorldFromScan = this.touched.value = undefined;
    this.progress.value = 0;
  }

  /** Take a pinch as a touched point, if one is wanted. */
  touch({ id, grip }: Pointer): void {
    const earlier = this.touched.value ?? (this.isByRobot ? [] : undefined);
    if (!earlier || !grip) return;
    const inScan = this.isByRobot ? robotOf(this.app).tip() : this.otherPinch(id);
    const unseen = this.isByRobot
      ? "The robot is not tracked. Bring it into view, and pinch again."
      : "hl2ss did not see that hand. Look at it, and pinch again.";
    const text = inScan ? this.addPoint([...earlier, { inWorld: placeOf(grip), inScan }]) : unseen;
    this.app.answer.value = text ? { text, tone: "error" } : undefined;
  }

  /** What to do for an alignment. Touching needs hands that the browser itself tracks. */
  controls(canTouch: boolean): Control[] {
    const touched = this.touched.value;
    if (this.isByRobot) {
      const [tip, count] = [kindOf(this.app.cell.handheld.value?.task).tip, (touched?.length ?? 0) + 1];
      const text = `To align the holograms, pinch the robot's ${tip}: place ${count} of ${TOUCH.count}, half a metre or more to the side of the others.`;
      return [{ kind: "text", tone: "warning", text }];
    }
    const text = touched
      ? `Pinch at point ${touched.length + 1} of ${TOUCH.count}, half a metre or more from the others.`
      : "The scan comes from another source. Walk a few steps to align the holograms with it.";
    const controls: Control[] = [{ kind: "text", tone: "warning", text }];
    if (!touched) controls.push({ kind: "meter", label: "Walked", share: this.progress.value });
    if (canTouch)
      controls.push({
        kind: "button",
        id: "xr-touch",
        label: touched ? "Walk instead" : "Touch three points instead",
        press: () => (this.touched.value = touched ? undefined : []),
      });
    return controls;
  }

  restart(reason: string): void {
    this.forget();
    this.world.untie(reason);
  }

  /** With no arm and no other head, a hand-held robot is all that the cell tracks and the operator can touch. */
  private get isByRobot(): boolean {
    return !this.app.cell.hasArm.value && !this.wearer.hasOtherSource.value;
  }

  private otherPinch(id: string): Vector3 | undefined {
    const side = SIDES.find((side) => side === id);
    const joints = side ? this.wearer.otherHand(side) : [];
    return joints.length ? pinchPointOf(joints) : undefined;
  }

  /** Takes the points so far. Returns why the whole set was refused, if it was. */
  private addPoint(pairs: Pair[]): string {
    this.touched.value = pairs.length < TOUCH.count ? pairs : [];
    if (pairs.length < TOUCH.count) return "";
    const { worldFromScan, rms, spread } = fitLevel(pairs);
    if (spread < TOUCH.spread) return "Those points are too close together. Start again.";
    if (rms > TOUCH.rms)
      return `The points disagree by ${Math.round(rms * 1000)} mm. Hold still at each pinch.`;
    this.touched.value = undefined;
    this.isByTouch = true;
    this.world.align(worldFromScan);
    return "";
  }

  private pairHeads(scanFromHead: Matrix4, at: number): void {
    const after = this.trail.find((pose) => pose.at >= at) ?? this.trail.at(-1);
    const before = this.trail.filter((pose) => pose.at < at).pop();
    if (!after || !before || at - after.at > 0.5 || this.world.tie.value === "own") return;
    const share = after === before ? 0 : (at - before.at) / (after.at - before.at);
    const inWorld = new Vector3().lerpVectors(placeOf(before.head), placeOf(after.head), share);
    const pair = { inWorld, inScan: placeOf(scanFromHead) };
    this.roughWorldFromScan = after.head
      .clone()
      .multiply(XR_FROM_ROS)
      .multiply(scanFromHead.clone().invert());
    const isAligned = this.world.tie.value === "aligned";
    if (isAligned && this.hasParted(pair, at)) return;
    if (this.touched.value || (isAligned && this.isByTouch)) return;
    if ((this.walk.at(-1)?.inWorld.distanceTo(inWorld) ?? 1) < WALK.stride) return;
    if (this.walk.push(pair) > WALK.most) this.walk.shift();
    this.solveWalk();
  }

  private hasParted(pair: Pair, at: number): boolean {
    if (missOf(pair, this.app.stage.scan.matrix) < PARTED.miss) this.partedAt = [];
    else this.partedAt.push(at);
    const hasParted = this.partedAt.length > 0;
    if (this.partedAt.length >= PARTED.poses && at - (this.partedAt[0] ?? at) > PARTED.seconds)
      this.restart("The scan's world has moved, so the holograms are hidden.");
    return hasParted;
  }

  private solveWalk(): void {
    const { worldFromScan, rms, spread } = fitLevelTrimmed(this.walk);
    this.progress.value = Math.min(spread / WALK.spread, this.walk.length / WALK.fewest, 1);
    if (this.walk.length >= WALK.fewest && rms > WALK.rms) {
      this.walk.splice(0, this.walk.length / 2);
      if (this.world.tie.value === "none")
        this.world.loss.value =
          "The other source does not move with this headset. Check that it is this one.";
      return;
    }
    // While a hand guides the arm, a better alignment would move the arm.
    const mustStay = this.world.tie.value === "aligned" && this.app.cell.gate.value?.mode === "guide";
    if (this.progress.value < 1 || mustStay) return;
    this.isByTouch = false;
    this.world.align(worldFromScan);
  }
}
