import type { App } from "../app";
import { attachments } from "./attachments";
import { control } from "./control";
import { flow } from "./flow";
import { ghost } from "./ghost";
import { holdToRun } from "./hold-to-run";
import { mapPanel } from "./map-panel";
import { notices } from "./notices";
import { phrasePointer } from "./phrase-pointer";
import { phrases } from "./phrases";
import { programPanel } from "./program-panel";
import { programPath } from "./program-path";
import { run } from "./run";
import { scanStep } from "./scan-step";
import { voxelBrush } from "./voxel-brush";
import { voxels } from "./voxels";
import { waypointPlacing } from "./waypoint-placing";
import { waypoints } from "./waypoints";
import { zones } from "./zones";

export const LAYERS: ((app: App) => void)[] = [
  control,
  notices,
  flow,
  scanStep,
  voxels,
  mapPanel,
  voxelBrush,
  zones,
  attachments,
  programPanel,
  waypoints,
  programPath,
  waypointPlacing,
  phrasePointer,
  run,
  ghost,
  holdToRun,
  phrases,
];
