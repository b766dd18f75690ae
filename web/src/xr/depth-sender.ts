import { Matrix4 } from "three";
import type { App } from "../app";
import { poseMessage } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import type * as msg from "../generated/messages";
import { type CellClock, now } from "./clock";
import { base64Of, cpuDepths, gridOf, rangesOf, raysOf } from "./depth-image";
import { GpuDepth, isQuestDepth } from "./gpu-depth";
import { matrixOfXR } from "./wearer";
import type { World } from "./world";

const PERIOD = 0.2;
/** So many frames may be on their way to the mapper. After `PATIENCE` seconds they count as lost. */
const [MOST_IN_FLIGHT, PATIENCE] = [2, 3];
const VIEW_FROM_OPTICAL = new Matrix4().makeScale(1, -1, -1);

/** Sends WebXR's depth to the mapper, no faster than the mapper takes it. */
export class DepthSender {
  private readonly sendRays: (rays: ros.Sent<ros.Image>) => void;
  private readonly sendFrame: (frame: ros.Sent<msg.DepthFrame>) => void;
  private readonly gpu: GpuDepth;
  private table: { key: string; sensor: string; rays: Float32Array } | undefined;
  private inFlight = 0;
  private sentAt = 0;

  constructor(
    private readonly app: App,
    private readonly world: World,
    private readonly clock: CellClock,
  ) {
    const { link, scan } = app.cell;
    this.sendRays = link.advertise<ros.Image>("headset/rays", "sensor_msgs/Image", { latch: true });
    this.sendFrame = link.advertise<msg.DepthFrame>("headset/depth", "holocell/DepthFrame");
    this.gpu = new GpuDepth(app.stage.renderer);
    link.isConnected.watch(() => (this.table = undefined));
    let taken = 0;
    scan.watch((status) => {
      const count = status ? status.frames + status.skipped_frames : 0;
      this.inFlight = count < taken ? 0 : Math.max(this.inFlight - (count - taken), 0);
      taken = count;
    });
  }

  /** The view's depth, if the device has any at this moment that the page can read. */
  depthOf(frame: XRFrame, view: XRView) {
    if (!frame.session.enabledFeatures?.includes("depth-sensing")) return undefined;
    if (frame.session.depthUsage === "cpu-optimized") return frame.getDepthInformation(view) ?? undefined;
    const depth = this.app.stage.renderer.xr.getBinding()?.getDepthInformation(view);
    return depth && isQuestDepth(depth) ? depth : undefined;
  }

  async send(frame: XRFrame, view: XRView): Promise<void> {
    const waited = now() - this.sentAt;
    if (waited < PERIOD || (this.inFlight >= MOST_IN_FLIGHT && waited < PATIENCE)) return;
    const depth = this.clock.isSet && this.depthOf(frame, view);
    if (!depth) return;
    this.inFlight = this.inFlight >= MOST_IN_FLIGHT ? 1 : this.inFlight + 1;
    this.sentAt = now();
    this.world.feed();
    const { sensor, rays } = this.tableFor(depth, depth.projectionMatrix ?? view.projectionMatrix);
    const header = { stamp: this.clock.stamp(this.sentAt), frame_id: sensor };
    const pose = this.world.scanFromWorld().multiply(matrixOfXR(depth.transform ?? view.transform));
    const { width, height } = gridOf(depth);
    const depths =
      "data" in depth ? cpuDepths(depth, frame.session.depthDataFormat) : await this.gpu.read(depth);
    this.sendFrame({
      header,
      scan_from_sensor: poseMessage(pose.multiply(VIEW_FROM_OPTICAL)),
      ranges: { width, height, encoding: "16UC1", step: 2 * width, data: base64Of(rangesOf(depths, rays)) },
    });
  }

  private tableFor(depth: XRDepthInformation, projection: Float32Array) {
    const lens = [0, 5, 8, 9].map((index) => projection[index] ?? 0);
    const numbers = [depth.width, depth.height, ...lens, ...depth.normDepthBufferFromNormView.matrix];
    const key = numbers.map((number) => number.toFixed(3)).join();
    if (this.table?.key === key) return this.table;
    // A new name, so that no frame is joined with an older table.
    const sensor = `webxr_${crypto.getRandomValues(new Uint32Array(1))[0]}`;
    const [{ width, height }, rays] = [gridOf(depth), raysOf(depth, projection)];
    const header = { frame_id: sensor };
    this.sendRays({ header, width, height, encoding: "32FC3", step: 12 * width, data: base64Of(rays) });
    return (this.table = { key, sensor, rays });
  }
}
