import {
  DirectionalLight,
  Group,
  HemisphereLight,
  Matrix4,
  PerspectiveCamera,
  Scene,
  Vector3,
  WebGLRenderer,
} from "three";
import { onAnyChange } from "../signal";

/** WebXR's (x, y, z) is ROS's (-z, -x, y). This is the one place where the page converts. */
export const XR_FROM_ROS = new Matrix4().set(0, -1, 0, 0, 0, 0, 1, 0, -1, 0, 0, 0, 0, 0, 0, 1);

/** The one three.js scene. Everything of the cell hangs on `scan` or `base`, which have ROS axes and metres. */
export class Stage {
  readonly renderer = new WebGLRenderer({ antialias: true, alpha: true });
  readonly scene = new Scene();
  readonly camera = new PerspectiveCamera(45, 1, 0.02, 100);
  readonly scan = new Group();
  readonly base = new Group();
  /** The point that a screen's camera turns about, in world coordinates. */
  readonly focus = new Vector3();
  private readonly steps: ((seconds: number, frame?: XRFrame) => void)[] = [];
  private isStale = true;

  constructor(host: HTMLElement) {
    const sun = new DirectionalLight(0xffffff, 1.6);
    sun.position.set(2, 5, 3);
    this.scene.add(new HemisphereLight(0xffffff, 0x667080, 1.8), sun, this.scan.add(this.base));
    this.scan.matrixAutoUpdate = this.base.matrixAutoUpdate = false;
    this.scan.matrix.copy(XR_FROM_ROS);
    this.renderer.xr.enabled = true;
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    host.append(this.renderer.domElement);
    new ResizeObserver(() => this.resize(host)).observe(host);
    onAnyChange(() => this.redraw());
    this.renderer.setAnimationLoop((milliseconds, frame) => this.draw(milliseconds / 1000, frame));
  }

  /** Outside XR, a frame is drawn only after a change. */
  redraw(): void {
    this.isStale = true;
  }

  /** Call `step` before every frame that could be drawn. */
  eachFrame(step: (seconds: number, frame?: XRFrame) => void): void {
    this.steps.push(step);
  }

  private resize(host: HTMLElement): void {
    if (this.renderer.xr.isPresenting) return;
    this.renderer.setSize(host.clientWidth, host.clientHeight);
    this.camera.aspect = host.clientWidth / Math.max(host.clientHeight, 1);
    this.camera.updateProjectionMatrix();
    this.redraw();
  }

  private draw(seconds: number, frame?: XRFrame): void {
    for (const step of this.steps) step(seconds, frame);
    if (!this.isStale && !frame) return;
    this.isStale = false;
    this.renderer.render(this.scene, this.camera);
  }
}
