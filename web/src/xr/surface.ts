import {
  CanvasTexture,
  MathUtils,
  type Matrix4,
  Mesh,
  MeshBasicMaterial,
  Plane,
  PlaneGeometry,
  SRGBColorSpace,
  Vector3,
} from "three";
import type { App } from "../app";
import type { Control } from "../panel/controls";
import { onAnyChange } from "../signal";
import type { Drag, Pointer } from "../stage/pointers";
import { now } from "./clock";
import { placeOf } from "./hands";
import { HEIGHT, PanelPainter, type Pressable, WIDTH } from "./panel-painter";

export const PANEL_ORDER = 10_000;
/** Metres to a pixel, which makes the type 1.2° high at the panel's distance. */
const SCALE = 0.0005;
/** Left of the line of sight, to leave the arm in view [m, rad]. */
const HOME = { distance: 0.62, drop: 0.14, turn: 0.42 };
/** The panel sets off once it is `far` from home [m], and closes in with a time constant [s]. */
const FOLLOW = { far: 0.5, near: 0.02, seconds: 0.35 };
const TOUCH_DEPTH = 0.04;
const REFRESH_SECONDS = 0.1;
const [UP, FACE] = [new Vector3(0, 1, 0), new Vector3(0, 0, 1)];

/** The panel in a headset: a surface that keeps near the operator, and stays put while it is used. */
export class Surface {
  private readonly painter = new PanelPainter();
  private readonly texture = new CanvasTexture(this.painter.canvas);
  private readonly mesh = new Mesh(
    new PlaneGeometry(WIDTH * SCALE, HEIGHT * SCALE),
    new MeshBasicMaterial({ map: this.texture, transparent: true, depthTest: false, toneMapped: false }),
  );
  private controls = new Map<string, Pressable>();
  private aimedAt: string[] = [];
  private painted = "";
  private page = 0;
  private isStale = true;
  private isInUse = false;
  private isTravelling = false;
  private refreshedAt = 0;
  private movedAt = 0;

  constructor(
    private readonly app: App,
    private readonly stop: () => void,
    private readonly leave: () => void,
  ) {
    Object.assign(this.texture, { colorSpace: SRGBColorSpace, anisotropy: 4 });
    Object.assign(this.mesh, { name: "xr-panel", renderOrder: PANEL_ORDER, visible: false });
    this.mesh.userData.painter = this.painter;
    app.stage.scene.add(this.mesh);
    onAnyChange(() => (this.isStale = true));
    app.step.watch(() => (this.page = 0));
  }

  /** Take it away. The next `show` puts it straight at home. */
  hide(): void {
    this.mesh.visible = false;
  }

  /** Call at each frame. */
  show(head: Matrix4): void {
    this.follow(head);
    if (this.isStale && now() - this.refreshedAt > REFRESH_SECONDS) this.refresh();
  }

  /** Returns where each pointer that is on the panel meets it. */
  hover(pointers: Pointer[]): Map<string, Vector3> {
    const hits = new Map<string, Vector3>();
    const aimedAt: string[] = [];
    for (const pointer of pointers) {
      const hit = this.hit(pointer);
      if (!hit?.isInside) continue;
      hits.set(pointer.id, hit.point);
      if (hit.id) aimedAt.push(hit.id);
    }
    this.isStale ||= aimedAt.join() !== this.aimedAt.join();
    this.aimedAt = aimedAt;
    this.isInUse = hits.size > 0;
    return hits;
  }

  press(pointer: Pointer): Drag | undefined {
    const hit = this.hit(pointer);
    if (!hit?.isInside) return undefined;
    const control = this.controls.get(hit.id ?? "");
    if (!control || control.disabled) return {};
    if (control.kind === "hold") return this.hold(control);
    if (control.kind === "slider") return this.slide(control, pointer);
    // As the fingers close, since opening them shakes the ray, and Stop must not wait.
    control.press();
    this.isStale = true;
    return {};
  }

  private hold(control: Extract<Pressable, { kind: "hold" }>): Drag {
    let isHeld = true;
    const end = () => {
      if (isHeld) control.set(false);
      isHeld = false;
    };
    control.set(true);
    return { end, move: () => this.controls.has(control.id) || end() };
  }

  private slide({ id }: Pressable, first: Pointer): Drag {
    const move = (pointer: Pointer) => {
      const [slider, box, hit] = [this.controls.get(id), this.painter.boxes.get(id), this.hit(pointer)];
      if (slider?.kind !== "slider" || slider.disabled || !box || !hit) return;
      const { min, max, step } = slider;
      const steps = Math.round((((hit.x - box.x) / box.width) * (max - min)) / step);
      const value = MathUtils.clamp(Number((min + steps * step).toPrecision(10)), min, max);
      if (value !== last) slider.set((last = value));
    };
    let last: number | undefined;
    move(first);
    return { move };
  }

  /** Fingers at the panel press what is under them, and otherwise the ray does. */
  private hit({ ray, grip }: Pointer) {
    if (!this.mesh.visible) return undefined;
    const plane = new Plane(FACE.clone()).applyMatrix4(this.mesh.matrixWorld);
    const isTouching = grip && Math.abs(plane.distanceToPoint(placeOf(grip))) < TOUCH_DEPTH;
    if (!isTouching && plane.distanceToPoint(ray.origin) < 0) return undefined; // From behind.
    const point = isTouching
      ? plane.projectPoint(placeOf(grip), new Vector3())
      : ray.intersectPlane(plane, new Vector3());
    if (!point) return undefined;
    const local = this.mesh.worldToLocal(point.clone());
    const [x, y] = [WIDTH / 2 + local.x / SCALE, HEIGHT / 2 - local.y / SCALE];
    const under = [...this.painter.boxes].find(
      ([, box]) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height,
    );
    return { point, x, id: under?.[0], isInside: x >= 0 && x <= WIDTH && y >= 0 && y <= HEIGHT };
  }

  private follow(head: Matrix4): void {
    const { mesh } = this;
    const eyes = placeOf(head);
    // From the ears' axis, which keeps its heading when the operator looks straight down.
    const ahead = UP.clone().cross(new Vector3().setFromMatrixColumn(head, 0)).normalize();
    const home = ahead.applyAxisAngle(UP, HOME.turn).multiplyScalar(HOME.distance).add(eyes);
    home.y -= HOME.drop;
    const away = mesh.position.distanceTo(home);
    this.isTravelling = away > (this.isTravelling && !this.isInUse ? FOLLOW.near : FOLLOW.far);
    const share = 1 - Math.exp((this.movedAt - now()) / FOLLOW.seconds);
    this.movedAt = now();
    if (mesh.visible && !this.isTravelling) return;
    mesh.position.lerp(home, mesh.visible ? share : 1);
    mesh.lookAt(eyes);
    mesh.updateMatrixWorld();
    mesh.visible = true;
  }

  private refresh(): void {
    this.isStale = false;
    this.refreshedAt = now();
    const whole = this.app.view();
    // A hold goes in the footer, where no page can hide it.
    const holds = whole.body.filter((control) => control.kind === "hold");
    const body = whole.body.filter((control) => control.kind !== "hold");
    const view = { ...whole, body, footer: [...withoutStop(whole.footer), ...holds] };
    const turn = (by: number) => () =>
      (this.page = (this.page + by + this.painter.pages) % this.painter.pages);
    const bar: Control[] = [
      { kind: "button", id: "xr-leave", label: "Leave", press: this.leave },
      { kind: "heading", text: view.title },
      { kind: "button", id: "stop", label: "■ Stop", role: "danger", press: this.stop },
    ];
    const pager: Control[] = [
      { kind: "button", id: "xr-back", label: "Back", press: turn(-1) },
      { kind: "button", id: "xr-more", label: "More", press: turn(1) },
    ];
    const all = pressablesOf([
      ...view.notices,
      ...view.steps,
      ...view.body,
      ...view.footer,
      ...bar,
      ...pager,
    ]);
    this.controls = new Map(all.map((control) => [control.id, control]));
    const picture = JSON.stringify([view, this.page, this.aimedAt]);
    if (picture === this.painted) return;
    this.painted = picture;
    this.painter.paint(view, bar, pager, this.page, this.aimedAt);
    this.texture.needsUpdate = true;
  }
}

function pressablesOf(controls: Control[]): Pressable[] {
  return controls.flatMap((control) => {
    if (control.kind === "row") return pressablesOf(control.controls);
    return control.kind === "button" || control.kind === "hold" || control.kind === "slider" ? [control] : [];
  });
}

/** Stop has a place of its own on the bar. */
function withoutStop(controls: Control[]): Control[] {
  return controls
    .filter((control) => !("id" in control && control.id === "stop"))
    .map((control) =>
      control.kind === "row" ? { ...control, controls: withoutStop(control.controls) } : control,
    );
}
