import {
  BoxGeometry,
  ConeGeometry,
  Group,
  Matrix4,
  OctahedronGeometry,
  Ray,
  RingGeometry,
  SphereGeometry,
  Vector3,
} from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import type { App } from "../app";
import { matrixOf, vectorOf } from "../cell/poses";
import { Marks, Rods } from "../editing/marks";
import { programEditor } from "../editing/program-editor";
import { resizePool } from "../editing/regions";
import { watchAll } from "../signal";
import { firstVoxel } from "../stage/grid-walk";
import { Label } from "../stage/label";
import { palette } from "../stage/palette";

const DOWN = new Vector3(0, 0, -1);
/** A long program labels only the waypoints round the selected one. */
const MOST_LABELS = 12;

const BAR = new BoxGeometry(0.07, 0.012, 0.012);
const CROSS = mergeGeometries([BAR, BAR.clone().rotateY(Math.PI / 2), BAR.clone().rotateZ(Math.PI / 2)])
  .rotateX(Math.PI / 4)
  .rotateZ(Math.PI / 4);
/** A cone that points as the tool does, with a fin along the tool's x. */
const TOOL = mergeGeometries([
  new ConeGeometry(0.012, 0.06, 12).rotateX(Math.PI / 2).translate(0, 0, -0.045),
  new BoxGeometry(0.03, 0.003, 0.012).translate(0.015, 0, -0.069),
]);

/** Waypoints: a ball if reachable, a cross if not, and a diamond until that is known. */
export function waypoints(app: App): void {
  const editor = programEditor(app);
  const { voxels, check, scene } = app.cell;
  const reachable = new Marks(new SphereGeometry(0.024, 16, 12), palette.good, true);
  const unreachable = new Marks(CROSS, palette.error, true);
  const unknown = new Marks(new OctahedronGeometry(0.028), palette.muted, true);
  const tools = new Marks(TOOL, palette.text, true);
  const drops = new Rods(0.0015, palette.text);
  const feet = new Marks(new RingGeometry(0.01, 0.016, 20).translate(0, 0, 0.002), palette.text);
  const group = new Group().add(reachable, unreachable, unknown, tools, drops, feet);
  const labels: Label[] = [];
  tools.renderOrder -= 1;
  app.stage.base.add(group);

  const footOf = (place: Vector3) =>
    firstVoxel(voxels, new Ray(place, DOWN))?.point ?? place.clone().setZ(Math.min(place.z, 0));

  watchAll([editor.waypoints, editor.selected, check, scene, voxels.version, app.step], () => {
    const isEditing = app.step.value === "program";
    group.visible = isEditing || app.step.value === "run";
    if (!group.visible) return;
    const selected = isEditing ? editor.indexOf(editor.selected.value) : -1;
    const all = editor.waypoints.value.map(({ name, pose }, index) => ({
      name,
      place: vectorOf(pose.position),
      pose: matrixOf(pose).scale(new Vector3().setScalar(index === selected ? 1.5 : 1)),
      problem: editor.problemOf(index),
      isSelected: index === selected,
    }));
    reachable.set(all.filter(({ problem }) => problem === "").map(({ pose }) => pose));
    unreachable.set(all.filter(({ problem }) => problem).map(({ pose }) => pose));
    unknown.set(all.filter(({ problem }) => problem === undefined).map(({ pose }) => pose));
    tools.set(all.map(({ pose }) => pose));
    const lines = isEditing ? all.map(({ place }): [Vector3, Vector3] => [place, footOf(place)]) : [];
    drops.join(lines);
    feet.set(lines.map(([, foot]) => new Matrix4().setPosition(foot)));

    const first = Math.max(Math.min(selected - MOST_LABELS / 2, all.length - MOST_LABELS), 0);
    const labelled = all.slice(first, first + MOST_LABELS);
    resizePool(labels, labelled.length, () => new Label());
    for (const [index, { name, place, problem, isSelected }] of labelled.entries()) {
      const label = labels[index] as Label;
      const [x, y, z] = place.toArray().map((metres) => Math.round(metres * 1000));
      const title = problem ? `${name} · unreachable` : name;
      label.set(
        isSelected ? `${title}\nx ${x}  y ${y}  z ${z} mm` : title,
        problem ? palette.error : palette.text,
      );
      label.position.copy(place).z += 0.08;
      if (!label.parent) group.add(label);
    }
  });
}
