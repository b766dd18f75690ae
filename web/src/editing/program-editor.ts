import type { App } from "../app";
import { caughtUp, Drafts } from "../cell/drafts";
import type { Sent } from "../cell/ros-types";
import type { EditProgramRequest, Program, ProgramCheck, Waypoint } from "../generated/messages";
import { Signal, watchAll } from "../signal";
import { onePerApp } from "./one-per-app";

export const PLACINGS = { surface: "On surface", air: "In the air", below: "Below" };

/** What the layers of the program step share. */
class ProgramEditor {
  /** The name of the waypoint that the panel shows. */
  readonly selected = new Signal("");
  readonly placing = new Signal<keyof typeof PLACINGS>("surface");
  readonly chosenStandOff = new Signal<number | undefined>(undefined);
  /** The open program's waypoints, with the changes that are on their way. */
  readonly waypoints = new Signal<Waypoint[]>([]);
  readonly drafts = new Drafts<Waypoint>((waypoint) =>
    this.request({ action: "replace", waypoint }, waypoint.name),
  );

  constructor(private readonly app: App) {
    const { program } = app.cell;
    watchAll(
      [program, this.drafts.shown],
      () => (this.waypoints.value = this.drafts.over(program.value?.waypoints)),
    );
    app.isImmersive.watch((isImmersive) => (this.placing.value = isImmersive ? "air" : "surface"));
  }

  get isOpen(): boolean {
    return this.app.step.value === "program" && Boolean(this.app.cell.scene.value?.revision);
  }

  /** Until one is chosen, enough to clear a surface's voxel and its padding. */
  get standOff(): number {
    const scene = this.app.cell.scene.value;
    return this.chosenStandOff.value ?? (scene ? scene.resolution * (1.5 + scene.padding_levels / 2) : 0);
  }

  /** The planner's verdict, if it is on the program and the scene as they are now. */
  get check(): ProgramCheck | undefined {
    const { check, program, scene } = this.app.cell;
    const isCurrent =
      check.value?.program_revision === program.value?.revision &&
      check.value?.scene_revision === scene.value?.revision;
    return isCurrent && !this.drafts.shown.value.size ? check.value : undefined;
  }

  /** Why a waypoint is unreachable: empty if it is not, and undefined if that is not known yet. */
  problemOf(index: number): string | undefined {
    // A drag is always ahead of the planner, and the operator is steering by its last word.
    const check = this.drafts.shown.value.size ? this.app.cell.check.value : this.check;
    return check?.problems.length === this.waypoints.value.length ? check.problems[index] : undefined;
  }

  /** Make an edit, with the index that the waypoint `name` has by then. A refusal is shown. */
  edit(request: Sent<EditProgramRequest>, name?: string): Promise<Program | undefined> {
    return this.drafts.inTurn(() => this.request(request, name));
  }

  /** Add a waypoint after the selected one, or at the end, and select it. */
  add(request: Sent<EditProgramRequest>): Promise<void> {
    return this.drafts.inTurn(async () => {
      const index = this.indexOf(this.selected.value) + 1;
      const where = index ? { action: "insert", index } : { action: "append" };
      const program = await this.request({ stand_off: this.standOff, ...request, ...where });
      if (program) this.selected.value = program.waypoints.at(index || -1)?.name ?? "";
    });
  }

  indexOf(name: string): number {
    return this.waypoints.value.findIndex((waypoint) => waypoint.name === name);
  }

  private async request(request: Sent<EditProgramRequest>, name?: string): Promise<Program | undefined> {
    const index = name === undefined ? (request.index ?? 0) : this.indexOf(name);
    if (index < 0) return undefined; // Someone else has removed it.
    const reply = await this.app.attempt(this.app.cell.editProgram({ ...request, index }));
    if (reply) await caughtUp(this.app.cell.program, reply.program.revision);
    return reply?.program;
  }
}

export const programEditor = onePerApp((app) => new ProgramEditor(app));
