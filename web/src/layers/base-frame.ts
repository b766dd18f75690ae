import type { App } from "../app";
import { matrixOf } from "../cell/poses";
import { watchAll } from "../signal";

/** Where `stage.base` stands in the scan, and whether what hangs on it may be shown. */
export function baseFrame({ cell, stage, step, isImmersive }: App): void {
  watchAll([cell.tracking, cell.scan, cell.hasArm, step, isImmersive], () => {
    const tracking = cell.tracking.value;
    const isPlaced = tracking?.state === "tracking";
    if (isPlaced) stage.base.matrix.copy(matrixOf(tracking.scan_from_base));
    stage.base.updateMatrixWorld(true);
    // Beside the real cell or its scan, a cell at a guessed place would mislead. Alone on a screen, it does not.
    const hasScan = Boolean(cell.scan.value?.frames || cell.scan.value?.points);
    const isBesideScan = hasScan && (step.value === "scan" || step.value === "find");
    stage.base.visible = cell.hasArm.value && (isPlaced || !(isImmersive.value || isBesideScan));
  });
}
