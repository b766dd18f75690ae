import type { App, Step } from "../app";
import { watchAll } from "../signal";
import { palette } from "../stage/palette";
import { VoxelMesh } from "../stage/voxel-mesh";

/** How much of the real cell a face hides. In the other steps, a headset shows no voxels. */
const SOLIDITY_IN_XR: Partial<Record<Step, number>> = { edit: 0.2, program: 0.08 };

/** The map's occupied voxels. */
export function voxels({ cell, stage, step, isImmersive }: App): void {
  const mesh = new VoxelMesh(cell.voxels);
  mesh.name = "voxels";
  mesh.look.low.value.set(palette.voxel).multiplyScalar(0.3);
  mesh.look.high.value.set(palette.voxelTop);
  stage.base.add(mesh);
  cell.voxels.version.watch(() => mesh.update(cell.voxels.resolution));
  watchAll([step, isImmersive], () => {
    const solidity = isImmersive.value ? SOLIDITY_IN_XR[step.value] : 1;
    mesh.visible = solidity !== undefined && step.value !== "scan" && step.value !== "find";
    mesh.look.solidity.value = solidity ?? 1;
  });
}
