import { GridHelper, Ray, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import type { App } from "../app";
import { isKnown } from "../cell/poses";
import { type Viewpoint, viewpointOf } from "../handheld/viewpoint";
import { workOf } from "../handheld/work";
import { Signal, watchAll } from "../signal";
import { palette } from "../stage/palette";
import { cloudOf } from "../stage/point-cloud";
import { loadRobot } from "../stage/robot-model";

const [TURN, PAN_PIXELS, ZOOM] = [Math.PI / 24, 30, 0.88];
const HELP = "Drag or arrows: turn · With Shift: pan · Wheel, + −: zoom · Home: reset";

/** The camera on a screen, which frames the scan and then the arm, and the floor grid. */
export function view(app: App): void {
  const { cell, stage, step, isImmersive } = app;
  const { camera } = stage;
  const { extent } = cloudOf(app);
  const fieldOfView = camera.fov;
  const orbit = new OrbitControls(camera, stage.renderer.domElement);
  Object.assign(orbit, { target: stage.focus, minDistance: 0.1, maxDistance: 40, zoomToCursor: true });
  const reach = new Signal(1);
  void loadRobot(app).then((model) => (reach.value = model.reach));
  let isUsersView = false;
  orbit.addEventListener("change", () => stage.redraw());
  orbit.addEventListener("start", () => (isUsersView = true));

  const shownScan = () => {
    const isFound = cell.tracking.value?.state === "tracking";
    return step.value === "scan" || (step.value === "find" && !isFound) ? extent.value : undefined;
  };
  // People stand further out than the arm reaches.
  const shownReach = () => 0.85 * reach.value + (step.value === "work" ? 0.6 : 0);
  const shownWork = () => (step.value === "handheld" ? viewpointOf(app) : undefined);
  /** Each of these sets the focus, and returns the radius to fit and the way from there to the camera. */
  const aimAtWork = ({ middle, radius, side, isLevel }: Viewpoint) => {
    stage.scan.localToWorld(stage.focus.copy(middle));
    // From one side, since the robot would hide the place that it works on.
    const way = side.applyAxisAngle(new Vector3(0, 0, 1), isLevel ? 0 : 0.5).setZ(isLevel ? 1 : 0.3);
    return { radius, side: way.transformDirection(stage.scan.matrixWorld) };
  };
  const aimAtCell = () => {
    const scan = shownScan();
    const radius = scan ? Math.max(0.35 * scan.box.getSize(new Vector3()).length(), 0.5) : shownReach();
    if (scan) stage.scan.localToWorld(stage.focus.copy(scan.middle));
    else stage.base.localToWorld(stage.focus.set(0.15, 0, 0.3).multiplyScalar(reach.value));
    const side = new Vector3(0.6, -0.8, 0).transformDirection((scan ? stage.scan : stage.base).matrixWorld);
    return { radius, side: side.setY(0).normalize().setY(0.7).normalize() };
  };
  const frame = () => {
    stage.scene.updateMatrixWorld();
    const work = shownWork();
    const { radius, side } = work ? aimAtWork(work) : aimAtCell();
    const halfAngle = Math.atan(Math.tan((fieldOfView * Math.PI) / 360) * Math.min(camera.aspect, 1));
    camera.position.copy(stage.focus).addScaledVector(side, radius / Math.sin(halfAngle));
    camera.fov = fieldOfView; // A headset leaves its own behind.
    camera.updateProjectionMatrix();
    orbit.update();
    isUsersView = false;
  };

  // Drift leaves the camera alone, and so does a growing scan once the operator has chosen a view.
  let framed: unknown[] = [];
  let framedScan: unknown;
  const { box } = workOf(app);
  watchAll([step, extent, reach, cell.tracking, cell.fit, cell.handheld, box, isImmersive], () => {
    orbit.enabled = !isImmersive.value;
    const scan = shownScan();
    const place = scan
      ? []
      : [shownReach(), cell.tracking.value?.state === "tracking", cell.fit.value?.header.stamp.secs];
    const { work_pose, robot_pose } = cell.handheld.value ?? {};
    const work = step.value === "handheld" ? [box.value?.max.x, isKnown(work_pose), isKnown(robot_pose)] : [];
    const subject = [isImmersive.value, !scan, ...place, ...work];
    const isNew = subject.join() !== framed.join() || (scan !== framedScan && !isUsersView);
    [framed, framedScan] = [subject, scan];
    if (isNew && !isImmersive.value) frame();
  });
  keyboard(app, orbit, frame);
  floorGrid(app);
}

function keyboard({ stage, pointers }: App, orbit: OrbitControls, frame: () => void): void {
  const canvas = stage.renderer.domElement;
  const arrow = (right: number, up: number) => (event: KeyboardEvent) => {
    if (event.shiftKey) return orbit.pan(-right * PAN_PIXELS, up * PAN_PIXELS);
    orbit.rotateLeft(-right * TURN);
    orbit.rotateUp(up * TURN);
  };
  const tapMiddle = () => {
    const ray = new Ray(stage.camera.position.clone(), stage.camera.getWorldDirection(new Vector3()));
    if (pointers.press({ id: "keyboard", ray })) pointers.release("keyboard");
    else pointers.tap({ id: "keyboard", ray });
  };
  const keys: Record<string, (event: KeyboardEvent) => void> = {
    ArrowLeft: arrow(-1, 0),
    ArrowRight: arrow(1, 0),
    ArrowUp: arrow(0, 1),
    ArrowDown: arrow(0, -1),
    "+": () => orbit.dollyIn(ZOOM),
    "=": () => orbit.dollyIn(ZOOM),
    "-": () => orbit.dollyOut(ZOOM),
    Home: frame,
    Enter: tapMiddle,
  };
  canvas.tabIndex = 0;
  canvas.setAttribute("aria-label", `The cell in 3D. ${HELP} · Enter: tap the middle`);
  canvas.addEventListener("keydown", (event) => {
    const act = keys[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    orbit.dispatchEvent({ type: "start" });
    act(event);
  });

  const overlay = (textContent: string, style: string) => {
    const element = Object.assign(document.createElement("div"), { textContent, ariaHidden: "true" });
    element.style.cssText = `position:absolute;pointer-events:none;${style}`;
    canvas.after(element);
    return element;
  };
  if (canvas.parentElement) canvas.parentElement.style.position = "relative";
  const help = overlay(
    HELP,
    `inset:auto 0 0;padding:.3rem;text-align:center;font-size:.75rem;color:${palette.muted};background:${palette.background}b3`,
  );
  help.hidden = !matchMedia("(hover: hover)").matches;
  const sight = overlay("+", `top:50%;left:50%;translate:-50% -50%;font-size:2rem;color:${palette.text}`);
  sight.hidden = true;
  canvas.addEventListener("keyup", ({ key }) => (sight.hidden &&= !(key in keys || key === "Tab")));
  for (const type of ["blur", "pointerdown"])
    canvas.addEventListener(type, () => (sight.hidden = true), true);
}

/** Half-metre squares under the scan, or else level with the arm's foot. */
function floorGrid(app: App): void {
  const { cell, stage, isImmersive } = app;
  const { extent } = cloudOf(app);
  const grid = new GridHelper(10, 20, palette.raised, palette.raised).rotateX(Math.PI / 2);
  stage.scan.add(grid);
  watchAll([extent, cell.tracking, cell.hasArm, isImmersive], () => {
    grid.visible = !isImmersive.value && cell.hasArm.value;
    if (extent.value)
      grid.position
        .copy(extent.value.middle)
        .round()
        .setZ(extent.value.box.min.z - 0.02);
    else grid.position.setFromMatrixPosition(stage.base.matrix);
  });
}
