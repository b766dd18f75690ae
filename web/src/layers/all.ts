import type { App } from "../app";
import { arm } from "./arm";
import { attachments } from "./attachments";
import { automaticWork } from "./automatic-work";
import { baseFrame } from "./base-frame";
import { carry } from "./carry";
import { cloud } from "./cloud";
import { control } from "./control";
import { find } from "./find";
import { flow } from "./flow";
import { ghost } from "./ghost";
import { goals } from "./goals";
import { guide } from "./guide";
import { handheld } from "./handheld";
import { headset } from "./headset";
import { holdToRun } from "./hold-to-run";
import { mapPanel } from "./map-panel";
import { notices } from "./notices";
import { pen } from "./pen";
import { people } from "./people";
import { phrasePointer } from "./phrase-pointer";
import { phrases } from "./phrases";
import { programPanel } from "./program-panel";
import { programPath } from "./program-path";
import { run } from "./run";
import { scanStep } from "./scan-step";
import { screenInput } from "./screen-input";
import { view } from "./view";
import { voxelBrush } from "./voxel-brush";
import { voxels } from "./voxels";
import { waypointPlacing } from "./waypoint-placing";
import { waypoints } from "./waypoints";
import { zones } from "./zones";

export const LAYERS: ((app: App) => void)[] = [
  baseFrame,
  screenInput,
  view,
  arm,
  cloud,
  find,
  guide,
  pen,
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
  automaticWork,
  people,
  goals,
  handheld,
  carry,
  phrases,
  headset,
];
