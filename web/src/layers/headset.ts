import type { App } from "../app";
import { isKnown } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import { before, viewpointOf } from "../handheld/viewpoint";
import type { Control } from "../panel/controls";
import { Signal } from "../signal";
import { Alignment } from "../xr/alignment";
import { CellClock } from "../xr/clock";
import { Input } from "../xr/input";
import { Presses } from "../xr/presses";
import { Scanner } from "../xr/scanner";
import { Sessions } from "../xr/session";
import { Surface } from "../xr/surface";
import { matrixOfXR, Wearer } from "../xr/wearer";
import { World } from "../xr/world";
import { stop as stopArm } from "./control";

const warning = (text: string): Control => ({ kind: "text", tone: "warning", text });

/** The way into WebXR, and the frame loop there. */
export function headset(app: App): void {
  const { cell, stage } = app;
  const stop = () => void stopArm(app);
  const leave = () => void sessions.current.value?.session.end();
  const sessions = new Sessions(app);
  const clock = new CellClock(cell.link);
  const world = new World(app);
  const wearer = new Wearer(cell.link, clock);
  const alignment = new Alignment(app, world, wearer, clock);
  const scanner = new Scanner(app, world, clock);
  const surface = new Surface(app, stop, leave);
  const presses = new Presses(app, world, surface);
  const isTracked = new Signal(true);
  const hasHands = new Signal(false);
  /** A simulated hand-held robot and its work have no place in the room, and so are put before the operator. */
  const isImagined = () => !cell.hasArm.value && Boolean(cell.handheld.value?.is_simulated);
  let input: Input | undefined;
  presses.onIdleTap = (pointer) => alignment.touch(pointer);

  sessions.current.watch((immersion) => {
    surface.hide();
    presses.cancelAll();
    input = immersion && new Input(immersion, presses, wearer, stop);
    immersion?.space.addEventListener("reset", ({ transform }) => {
      presses.cancelAll();
      surface.hide();
      alignment.forget();
      if (transform) world.shift(matrixOfXR(transform));
      else if (world.tie.value !== "none")
        world.untie("The headset moved its origin, so the holograms are hidden.");
    });
  });

  stage.eachFrame((_, frame) => {
    const immersion = sessions.current.value;
    if (!frame || !immersion || !input) return;
    sessions.attend();
    clock.keep();
    input.watchStop();
    const isAlone = wearer.listen();
    if (world.tie.value === "own" && wearer.hasOtherSource.value) world.untie("Another headset has joined.");
    world.claimIfFree(isAlone && scanner.canScan);
    const viewer = frame.getViewerPose(immersion.space);
    isTracked.value = !!viewer && !viewer.emulatedPosition;
    if (!viewer) return presses.cancelAll();
    const head = matrixOfXR(viewer.transform);
    if (!immersion.isOnScreen) surface.show(head);
    if (!isTracked.value || !app.isAttended.value) return presses.cancelAll();
    hasHands.value = [...frame.session.inputSources].some((source) => source.hand);
    alignment.follow(head);
    if (world.tie.value === "none" && isImagined()) {
      const viewpoint = isKnown(cell.handheld.value?.robot_pose) && viewpointOf(app);
      if (viewpoint) world.align(before(head, viewpoint));
    }
    input.read(frame, head, world.tie.value === "aligned" ? stage.scan.matrix : alignment.roughWorldFromScan);
    if (world.tie.value === "own") wearer.publish(frame, immersion.space, head, world.scanFromWorld());
    if (viewer.views[0]) scanner.step(frame, immersion.space, viewer.views[0]);
  });

  function untiedAdvice(): Control[] {
    if (isImagined() || !(cell.hasArm.value || cell.handheld.value)) return [];
    if (wearer.hasOtherSource.value || !cell.hasArm.value) return alignment.controls(hasHands.value);
    if (scanner.source.value === "none")
      return [
        warning("This device gives the browser no depth and no meshes. On HoloLens 2, scan through hl2ss."),
      ];
    if (!scanner.canScan || world.isScanEmpty)
      return [{ kind: "text", text: "Starting the scan. Look around." }];
    const press = () => {
      app.step.value = "scan";
      void app.attempt(cell.link.call<object, ros.Trigger>("scan/clear", {}));
    };
    return [
      warning(
        "The scan was made from another origin. Scan and find the arm again. The map and programs stay.",
      ),
      { kind: "button", id: "xr-rescan", label: "Scan again from here", role: "primary", press },
    ];
  }

  app.addControls("notices", () => {
    if (!app.isImmersive.value) return [];
    if (!isTracked.value)
      return [warning("The headset has lost its place. Look around slowly, in good light.")];
    if (world.tie.value === "none")
      return [...(world.loss.value ? [warning(world.loss.value)] : []), ...untiedAdvice()];
    const isHidden =
      !world.isArmHere.value &&
      cell.tracking.value?.state !== "lost" &&
      !["scan", "handheld"].includes(app.step.value);
    return isHidden ? [warning("The cell stays hidden until the arm has been found from here.")] : [];
  });

  app.addControls("scan", () => {
    if (world.tie.value === "aligned")
      return [{ kind: "button", id: "xr-realign", label: "Align again", press: () => alignment.restart("") }];
    const isOld = world.tie.value === "own" && scanner.source.value === "meshes";
    return isOld
      ? [warning("With no depth, this is the device's stored room. Update it if anything has moved.")]
      : [];
  });

  app.addControls(
    "handheld",
    (): Control[] => {
      const label = isImagined() ? "Bring it before me" : "Align again";
      return world.tie.value === "aligned"
        ? [{ kind: "button", id: "xr-realign", label, press: () => alignment.restart("") }]
        : [];
    },
    90,
  );

  app.addControls("footer", (): Control[] => {
    const name = sessions.mode.value === "immersive-ar" ? "AR" : "VR";
    if (sessions.current.value?.isOnScreen)
      return [{ kind: "button", id: "xr-leave", label: `Leave ${name}`, press: leave }];
    if (!sessions.mode.value || app.isImmersive.value) return [];
    const press = () => void app.attempt(sessions.enter());
    return [{ kind: "button", id: "xr-enter", label: `Enter ${name}`, role: "primary", press }];
  });
}
