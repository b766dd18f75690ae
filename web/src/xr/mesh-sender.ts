import { type Matrix4, Vector3 } from "three";
import type { App } from "../app";
import type * as ros from "../cell/ros-types";
import type * as msg from "../generated/messages";
import { now } from "./clock";
import { matrixOfXR } from "./wearer";
import type { World } from "./world";

const PERIOD = 0.1;
/** A device may call a mesh changed at every frame. The others must get their turn, and the mapper a rest [s]. */
const REST = 5;
/** A mesh is sent again once its pose has changed by this much [m, rad]. */
const MOVED = 0.01;

type Patch = { id: string; changedAt?: number; pose?: Matrix4; sentAt?: number };

/** Sends the device's own meshes of the room, one at a time, as they appear, change and go. */
export class MeshSender {
  private readonly patches = new Map<XRMesh, Patch>();
  private readonly publish: (patch: ros.Sent<msg.SpatialMesh>) => void;
  private scanId = "";
  private count = 0;
  private sentAt = 0;

  constructor(
    private readonly app: App,
    private readonly world: World,
  ) {
    this.publish = app.cell.link.advertise<msg.SpatialMesh>("headset/mesh", "holocell/SpatialMesh");
    app.cell.link.isConnected.watch(() => (this.scanId = ""));
  }

  send(frame: XRFrame, space: XRSpace, meshes: XRMeshSet): void {
    if (now() - this.sentAt < PERIOD) return;
    this.sentAt = now();
    const scanId = this.app.cell.scan.value?.scan_id ?? "";
    for (const [mesh, patch] of this.patches) {
      if (scanId !== this.scanId) patch.pose = undefined;
      if (meshes.has(mesh)) continue;
      this.publish({ id: patch.id });
      this.patches.delete(mesh);
    }
    this.scanId = scanId;
    for (const mesh of meshes) {
      const inWorld = frame.getPose(mesh.meshSpace, space);
      if (!inWorld) continue;
      const pose = this.world.scanFromWorld().multiply(matrixOfXR(inWorld.transform));
      const {
        id,
        changedAt,
        pose: sent,
        sentAt = 0,
      } = this.patches.get(mesh) ?? { id: `webxr_${this.count++}` };
      const isInPlace = sent?.elements.every(
        (was, index) => Math.abs(was - (pose.elements[index] ?? 0)) < MOVED,
      );
      if (isInPlace && changedAt === mesh.lastChangedTime) continue;
      if (sent && now() - sentAt < Math.max(REST, 2 * PERIOD * meshes.size)) continue;
      this.patches.set(mesh, { id, changedAt: mesh.lastChangedTime, pose, sentAt: now() });
      this.world.feed();
      this.publish({ id, vertices: verticesOf(mesh, pose), triangles: [...mesh.indices] });
      return;
    }
  }
}

/** To a tenth of a millimetre, which keeps the JSON short. */
function verticesOf({ vertices }: XRMesh, pose: Matrix4): number[] {
  const [placed, vertex] = [[] as number[], new Vector3()];
  for (let start = 0; start < vertices.length; start += 3)
    vertex.fromArray(vertices, start).applyMatrix4(pose).multiplyScalar(1e4).round().toArray(placed, start);
  return placed.map((tenths) => tenths / 1e4);
}
