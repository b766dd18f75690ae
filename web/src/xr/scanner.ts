import type { App } from "../app";
import { Signal } from "../signal";
import { type CellClock, now } from "./clock";
import { DepthSender } from "./depth-sender";
import { MeshSender } from "./mesh-sender";
import type { World } from "./world";

/** Depth takes a moment to start. It is worth the wait, since a device's meshes may be days old [s]. */
const DEPTH_WAIT = 3;

/** Scans with the best that the device has. */
export class Scanner {
  readonly source = new Signal<"unknown" | "depth" | "meshes" | "none">("unknown");
  private readonly depth: DepthSender;
  private readonly meshes: MeshSender;
  private startedAt = 0;

  constructor(
    private readonly app: App,
    private readonly world: World,
    clock: CellClock,
  ) {
    this.depth = new DepthSender(app, world, clock);
    this.meshes = new MeshSender(app, world);
    app.isImmersive.watch(() => {
      this.source.value = "unknown";
      this.startedAt = now();
    });
  }

  get canScan(): boolean {
    return this.source.value === "depth" || this.source.value === "meshes";
  }

  /** Call at each tracked frame. Depth goes on after the scan, since the cell follows drift with it. */
  step(frame: XRFrame, space: XRSpace, view: XRView): void {
    const features = frame.session.enabledFeatures ?? [];
    const meshes = features.includes("mesh-detection") ? frame.detectedMeshes : undefined;
    if (this.source.value === "depth" || this.depth.depthOf(frame, view)) this.source.value = "depth";
    else if (!features.includes("depth-sensing") || now() - this.startedAt > DEPTH_WAIT)
      this.source.value = meshes?.size ? "meshes" : "none";
    if (this.world.tie.value !== "own" || !this.app.cell.scan.value?.is_listening) return;
    if (this.source.value === "depth")
      this.depth.send(frame, view).catch((error) => this.app.attempt(Promise.reject(error)));
    else if (meshes && this.source.value === "meshes") this.meshes.send(frame, space, meshes);
  }
}
