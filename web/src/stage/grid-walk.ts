import { Box3, type Ray, Vector3 } from "three";
import type { Voxel } from "../cell/voxel-set";
import type { Voxels } from "../cell/voxels";

export interface VoxelHit {
  voxel: Voxel;
  /** Where the ray enters it, and the outward normal of that face. */
  point: Vector3;
  normal: Vector3;
}

export const voxelAt = (point: Vector3, side: number) =>
  point.clone().divideScalar(side).floor().toArray() as Voxel;
export const centreOf = (voxel: Voxel, side: number) =>
  new Vector3(...voxel).addScalar(0.5).multiplyScalar(side);

/** The first voxel that a ray in the base frame enters. The cost goes with the distance, not with their number. */
export function firstVoxel(voxels: Voxels, ray: Ray): VoxelHit | undefined {
  if (!voxels.size) return undefined;
  const side = voxels.resolution;
  const bounds = new Box3(centreOf(voxels.lowest, side), centreOf(voxels.highest, side)).expandByScalar(side);
  const start = bounds.containsPoint(ray.origin) ? ray.origin : ray.intersectBox(bounds, new Vector3());
  if (!start) return undefined;
  const voxel = voxelAt(start, side);
  const [from, along] = [start.toArray(), ray.direction.toArray()];
  const exitOn = (axis: 0 | 1 | 2) =>
    along[axis] ? ((voxel[axis] + Number(along[axis] > 0)) * side - from[axis]) / along[axis] : Infinity;
  for (;;) {
    const [x, y, z] = [exitOn(0), exitOn(1), exitOn(2)];
    const axis = x <= y && x <= z ? 0 : y <= z ? 1 : 2;
    const step = Math.sign(along[axis]);
    voxel[axis] += step;
    if (!(step > 0 ? voxel[axis] <= voxels.highest[axis] : voxel[axis] >= voxels.lowest[axis]) || !step) {
      return undefined;
    }
    if (!voxels.has(...voxel)) continue;
    const point = start.clone().addScaledVector(ray.direction, Math.min(x, y, z));
    return { voxel, point, normal: new Vector3().setComponent(axis, -step) };
  }
}
