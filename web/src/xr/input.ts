import { type Matrix4, Ray, Vector3 } from "three";
import type { Pointer } from "../stage/pointers";
import { XR_FROM_ROS } from "../stage/stage";
import { gripOf, isPinching, pointerOfHand } from "./hands";
import type { Presses } from "./presses";
import type { Immersion } from "./session";
import { jointsOf, matrixOfXR, SIDES, type Side, type Wearer } from "./wearer";

/** Of the xr-standard gamepad: a press of the thumbstick, and B or Y. */
const STOP_BUTTONS = [3, 5];
const ROS_FROM_XR = XR_FROM_ROS.clone().invert();

/** One session's hands, controllers and screen taps, and the hands of hl2ss where the browser has none. */
export class Input {
  private readonly ids = new WeakMap<XRInputSource, string>();
  private readonly completed = new WeakSet<XRInputSource>();
  /** Whether each borrowed hand is closed. One that appears closed presses nothing until it has opened. */
  private readonly pinches = new Map<Side, boolean>();
  private readonly closing = new Set<string>();
  private touches = 0;
  private wasStopping = false;

  constructor(
    private readonly immersion: Immersion,
    private readonly presses: Presses,
    private readonly wearer: Wearer,
    private readonly stop: () => void,
  ) {
    const { session } = immersion;
    session.addEventListener("selectstart", ({ inputSource, frame }) => {
      // A hand's joints may still be open here, so its press begins with the next frame.
      if (inputSource.hand) return void this.closing.add(this.idOf(inputSource));
      const pointer = this.pointerOf(inputSource, frame);
      if (pointer) presses.begin(pointer);
    });
    // A press that the device cancels ends with no `select`.
    session.addEventListener("select", ({ inputSource }) => this.completed.add(inputSource));
    session.addEventListener("selectend", ({ inputSource, frame }) => {
      const unbegun = this.closing.delete(this.idOf(inputSource)) && this.pointerOf(inputSource, frame);
      if (unbegun) presses.begin(unbegun);
      presses.end(this.idOf(inputSource), !this.completed.delete(inputSource));
    });
    session.addEventListener("inputsourceschange", ({ removed }) => {
      for (const source of removed) presses.end(this.idOf(source), true);
    });
  }

  read(frame: XRFrame, head: Matrix4, worldFromScan: Matrix4 | undefined): void {
    const sources = [...frame.session.inputSources];
    const pointers = sources.flatMap((source) => this.pointerOf(source, frame) ?? []);
    for (const pointer of pointers) if (this.closing.has(pointer.id)) this.presses.begin(pointer);
    this.closing.clear();
    for (const side of SIDES) {
      if (sources.some((source) => this.idOf(source) === side)) continue;
      const borrowed = this.borrowHand(side, head, worldFromScan);
      if (borrowed) pointers.push(borrowed);
    }
    this.presses.move(pointers);
  }

  /** Needs no pose, so it works while tracking is lost. */
  watchStop(): void {
    const isStopping = [...this.immersion.session.inputSources].some(
      ({ gamepad, hand }) => !hand && STOP_BUTTONS.some((index) => gamepad?.buttons[index]?.pressed),
    );
    if (isStopping && !this.wasStopping) this.stop();
    this.wasStopping = isStopping;
  }

  private borrowHand(side: Side, head: Matrix4, worldFromScan: Matrix4 | undefined): Pointer | undefined {
    const inScan = this.wearer.otherHand(side);
    if (!worldFromScan || !inScan.length) return void this.pinches.delete(side);
    const joints = inScan.map((joint) => joint.premultiply(worldFromScan).multiply(ROS_FROM_XR));
    const pointer = pointerOfHand(side, joints, head);
    const was = this.pinches.get(side);
    const is = isPinching(joints, was ?? true);
    this.pinches.set(side, is);
    if (is && was === false) this.presses.begin(pointer);
    if (!is && was) this.presses.end(side, false);
    return pointer;
  }

  private pointerOf(source: XRInputSource, frame: XRFrame): Pointer | undefined {
    const { space } = this.immersion;
    const pose = frame.getPose(source.targetRaySpace, space);
    if (!pose) return undefined;
    const aim = matrixOfXR(pose.transform);
    const pointer = {
      id: this.idOf(source),
      ray: new Ray(new Vector3(), new Vector3(0, 0, -1)).applyMatrix4(aim),
    };
    if (source.targetRayMode !== "tracked-pointer") return pointer;
    // A guessed position must not steer an arm.
    if (!source.hand) return pose.emulatedPosition ? undefined : { ...pointer, grip: aim };
    const joints = jointsOf(source.hand, frame, space);
    return joints.length ? { ...pointer, grip: gripOf(joints) } : undefined;
  }

  private idOf(source: XRInputSource): string {
    if (source.targetRayMode === "tracked-pointer" && source.handedness !== "none") return source.handedness;
    if (!this.ids.has(source)) this.ids.set(source, `touch-${this.touches++}`);
    return this.ids.get(source) as string;
  }
}
