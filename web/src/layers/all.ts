import type { App } from "../app";
import { control } from "./control";
import { flow } from "./flow";
import { ghost } from "./ghost";
import { holdToRun } from "./hold-to-run";
import { notices } from "./notices";
import { phrases } from "./phrases";
import { run } from "./run";
import { scanStep } from "./scan-step";

export const LAYERS: ((app: App) => void)[] = [
  control,
  notices,
  flow,
  scanStep,
  run,
  ghost,
  holdToRun,
  phrases,
];
