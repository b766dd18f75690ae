/** The guided flow: opens the step that the cell is at, follows the cell, and says what to do next. */

import { type App, type ArmStep, STEPS, type Step } from "../app";
import type { Cell } from "../cell/cell";
import { isUnderWay, shownPlan } from "../cell/preview";
import type { Control } from "../panel/controls";
import { watchAll } from "../signal";

const TITLES: Record<ArmStep, string> = {
  scan: "Scan the cell",
  find: "Find the arm",
  edit: "Edit the map",
  program: "Place waypoints",
  run: "Preview and run",
  guide: "Guide by hand",
  pen: "Draw with a pen",
  work: "Work beside the arm",
};

/** The page's step for each of the workflow's. */
const PAGE_STEPS: Record<string, ArmStep> = {
  scan: "scan",
  reference: "find",
  map: "find",
  edit: "edit",
  program: "program",
  preview: "run",
  run: "run",
};

type Advice = { hint: string; next?: ArmStep };

export function flow(app: App): void {
  const { cell } = app;
  const plan = shownPlan(cell);
  followCell(app);
  for (const step of STEPS) {
    const advice = () => adviceFor(step, cell, plan.value !== undefined);
    app.addControls(
      step,
      () => [
        { kind: "heading", text: TITLES[step] },
        { kind: "text", text: advice().hint },
      ],
      -1000,
    );
    app.addControls(step, () => wayOn(app, step, advice().next), 1000);
  }
}

function wayOn(app: App, from: ArmStep, to: ArmStep | undefined): Control[] {
  if (!to) return [];
  const label = `${STEPS.indexOf(to) < STEPS.indexOf(from) ? "First" : "Next"}: ${TITLES[to].toLowerCase()}`;
  return [{ kind: "button", id: "next", label, role: "primary", press: () => (app.step.value = to) }];
}

function adviceFor(step: ArmStep, cell: Cell, hasPreview: boolean): Advice {
  const hasScan = Boolean(cell.scan.value?.frames || cell.scan.value?.points);
  const hasMap = Boolean(cell.scene.value?.revision);
  const hasWaypoints = Boolean(cell.program.value?.waypoints.length);
  const tracking = cell.tracking.value?.state;
  if (step === "scan")
    return {
      hint: "Walk all round the cell, looking at the arm and at what is near it. Keep the arm still.",
      next: hasScan ? "find" : undefined,
    };
  if (step === "find") {
    if (tracking === "lost") return { hint: "Look at the arm for a few seconds, then find it again." };
    if (tracking === "tracking" && hasMap) return { hint: "Check that the drawn arm lies on the real one." };
    if (tracking === "tracking") return { hint: "If the drawn arm lies on the real one, build the map." };
    if (!hasScan) return { hint: "The arm is found in a scan, and there is none yet.", next: "scan" };
    return { hint: "Search the whole scan, or first mark roughly where the arm's base is." };
  }
  if (!hasMap)
    return { hint: "This needs the map, which is not built yet.", next: hasScan ? "find" : "scan" };
  if (step === "edit")
    return { hint: "Add what the scan missed, and remove what is not there.", next: "program" };
  if (step === "program")
    return hasWaypoints
      ? { hint: "The tool goes to each waypoint in turn. Plan when they are right." }
      : { hint: "Place a waypoint where the tool should go." };
  if (step === "guide") return { hint: "Lead the arm to a pose, or record a motion." };
  if (step === "pen")
    return tracking === "tracking"
      ? { hint: "Touch points or draw strokes where the tool should go." }
      : { hint: "The pen needs the arm's place in the headset's world.", next: "find" };
  if (step === "work")
    return cell.gate.value?.approved.length
      ? { hint: "The arm slows and stops for tracked people. That is an aid, not a safety function." }
      : { hint: "Plan a path, and in Run keep it for automatic work." };
  if (isUnderWay(cell))
    return {
      hint:
        cell.gate.value?.mode === "automatic"
          ? "The arm runs in automatic mode. Pause or Stop halts it."
          : "The arm moves only while the operator holds the control.",
    };
  if (tracking === "lost") return { hint: "Nothing moves until the arm is found again.", next: "find" };
  if (hasPreview) return { hint: "Watch the ghost arm, then approve its path." };
  return hasWaypoints
    ? { hint: "Plan from where the arm is. Nothing moves yet." }
    : { hint: "There are no waypoints to run.", next: "program" };
}

/** Open the cell's step at first, and afterwards move only when the cell does. */
function followCell(app: App): void {
  const { workflow, gate, tracking, scene, link } = app.cell;
  const memory = `holocell step ${link.cellName}`;
  let last: { step: string; hasMap: boolean; isLost: boolean } | undefined;
  let isChosen = false;

  const opening = (cellStep: string): Step => {
    if (gate.value?.is_working) return "work";
    const at = gate.value?.mode === "guide" ? "guide" : (PAGE_STEPS[cellStep] ?? "scan");
    const kept = STEPS.find((step) => step === recall(memory));
    const isPressing = gate.value?.state !== "idle" || tracking.value?.state === "lost";
    const isReached = kept && (scene.value?.revision || STEPS.indexOf(kept) <= STEPS.indexOf(at));
    return isReached && !isPressing ? kept : at;
  };

  watchAll([workflow, gate, tracking, scene], () => {
    if (!workflow.value || !gate.value) return;
    const [before, step] = [last, workflow.value.step];
    // The workflow's later steps tell of a map before its own topic may have come.
    if (!before && !scene.value && ["edit", "program", "preview"].includes(step)) return;
    last = { step, hasMap: Boolean(scene.value?.revision), isLost: tracking.value?.state === "lost" };
    const open = app.step.value;
    if (!before) app.step.value = isChosen && open !== "handheld" ? open : opening(step);
    else if (last.isLost && !before.isLost) app.step.value = "find";
    else if (last.hasMap && !before.hasMap && ["scan", "find"].includes(open)) app.step.value = "edit";
    else if (step === before.step || (["guide", "pen", "work", "handheld"].includes(open) && step !== "edit"))
      return;
    else if (step === "scan" || step === "edit" || step === "run") app.step.value = step;
    else if (step === "preview" && before.step !== "edit") app.step.value = "run";
    else if (step === "program" && before.step === "scan" && open === "scan") app.step.value = "program";
    else if (step === "map") app.step.value = "find";
    else if (step === "program" && before.step === "edit" && open === "edit") app.step.value = "program";
  });

  watchAll([app.cell.hasArm, app.cell.hasHandheld], () => {
    if (!app.cell.hasArm.value) app.step.value = "handheld";
    else if (app.step.value === "handheld" && !app.cell.hasHandheld.value)
      app.step.value = opening(workflow.value?.step ?? "");
  });

  app.step.watch((step) => {
    if (step === "handheld") return;
    isChosen ||= step !== "scan";
    if (last || isChosen) keep(memory, step);
  });
}

// Storage throws where the browser forbids it, and the page then opens on the cell's step.
function recall(key: string): string | null {
  try {
    return sessionStorage.getItem(key);
  } catch {
    return null;
  }
}

function keep(key: string, value: string): void {
  try {
    sessionStorage.setItem(key, value);
  } catch {}
}
