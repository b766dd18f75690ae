import { Group, type Vector3 } from "three";
import type { App } from "../app";
import { vectorOf } from "../cell/poses";
import { Rods } from "../editing/marks";
import { programEditor } from "../editing/program-editor";
import type { ProgramCheck } from "../generated/messages";
import { watchAll } from "../signal";
import { Label } from "../stage/label";
import { palette } from "../stage/palette";

type Piece = { ends: [Vector3, Vector3]; isUnseen: boolean };
const DASH = 0.015;

/** Cut the path into pieces of about a dash. One with any unseen point is unseen. */
function piecesOf({ tool_path, unseen }: ProgramCheck): Piece[] {
  const points = tool_path.map(vectorOf);
  const pieces: Piece[] = [];
  let [from, isUnseen] = [points[0] as Vector3, false];
  for (const [index, to] of points.entries()) {
    isUnseen ||= unseen[index] ?? false;
    if (to.distanceTo(from) < DASH && index < points.length - 1) continue;
    const count = Math.max(Math.floor(to.distanceTo(from) / DASH), 1);
    const at = (part: number) => from.clone().lerp(to, part / count);
    for (let part = 0; part < count; part++) pieces.push({ ends: [at(part), at(part + 1)], isUnseen });
    [from, isUnseen] = [to, false];
  }
  return pieces;
}

/** The tool's way through the waypoints, dashed where the arm is in unseen space. */
export function programPath(app: App): void {
  const editor = programEditor(app);
  const seen = new Rods(0.004, palette.path);
  const unseen = new Rods(0.006, palette.unseen);
  // Until the planner has answered, thin straight lines keep up with a drag.
  const sketch = new Rods(0.0015, palette.muted);
  const label = new Label();
  const group = new Group().add(seen, unseen, sketch, label);
  app.stage.base.add(group);

  watchAll([editor.waypoints, app.cell.check, app.cell.scene, app.step], () => {
    group.visible = app.step.value === "program";
    if (!group.visible) return;
    const pieces = editor.check ? piecesOf(editor.check) : [];
    const doubtful = pieces.filter((piece) => piece.isUnseen).map((piece) => piece.ends);
    seen.join(pieces.filter((piece) => !piece.isUnseen).map((piece) => piece.ends));
    unseen.join(doubtful.filter((_, index) => index % 2 === 0));
    const middle = doubtful[Math.floor(doubtful.length / 2)]?.[0];
    label.set(middle ? "unseen" : "", palette.unseen);
    if (middle) label.position.copy(middle);
    const places = pieces.length ? [] : editor.waypoints.value.map(({ pose }) => vectorOf(pose.position));
    sketch.join(places.slice(1).map((to, index) => [places[index] as Vector3, to]));
  });
}
