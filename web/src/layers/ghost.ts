/** The preview of a plan: its path, the stretches in unseen space, and a ghost arm that plays it. */

import { Group, InstancedMesh, Matrix4, Mesh, MeshBasicMaterial, OctahedronGeometry } from "three";
import { Line2 } from "three/addons/lines/Line2.js";
import { LineGeometry } from "three/addons/lines/LineGeometry.js";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import type { App } from "../app";
import { vectorOf } from "../cell/poses";
import { durationOf, isUnderWay, jointsAt, shownPlan, unseenAt } from "../cell/preview";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { Signal, watchAll } from "../signal";
import { palette } from "../stage/palette";
import { loadRobot } from "../stage/robot-model";

/** A plan is timed at the arm's full speed, which is often too quick to follow [s]. */
const SHORTEST_PLAY = 4;
/** Of a mark of unseen space, as a share of the arm's reach. */
const MARK_RADIUS = 0.012;
const BEHIND = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 2 };

export function ghost(app: App): void {
  const { stage, cell } = app;
  const plan = shownPlan(cell);
  const time = new Signal(0);
  const isPlaying = new Signal(false);

  plan.watch((shown) => {
    time.value = 0;
    isPlaying.value = Boolean(shown) && !matchMedia("(prefers-reduced-motion: reduce)").matches;
  });

  let before = 0;
  stage.eachFrame((now) => {
    const elapsed = Math.min(Math.max(now - before, 0), 0.5);
    before = now;
    if (!plan.value || !isPlaying.value || app.step.value !== "run") return;
    const duration = durationOf(plan.value);
    const next = time.value + elapsed * Math.min(1, duration / SHORTEST_PLAY);
    time.value = isUnderWay(cell) ? duration : Math.min(next, duration);
    isPlaying.value = time.value < duration;
  });

  loadRobot(app).then((robot) => {
    const arm = robot.copy({ color: palette.ghost, opacity: 0.45 });
    const path = new PathDrawing(MARK_RADIUS * robot.reach);
    const group = new Group().add(arm.object, path.object);
    group.name = "preview";
    stage.base.add(group);
    plan.watch((shown) => shown && path.show(shown));
    watchAll([plan, time, app.step], () => {
      const shown = plan.value;
      group.visible = Boolean(shown) && app.step.value === "run";
      if (!shown) return;
      arm.pose(jointsAt(shown, time.value));
      const color = unseenAt(shown, time.value) ? palette.unseen : undefined;
      arm.tint(() => color);
      // Where the ghost coincides with the arm, the arm shows.
      arm.object.traverse((part) => part instanceof Mesh && Object.assign(part.material, BEHIND));
    });
    stage.redraw();
  });

  app.addControls(
    "run",
    (): Control[] => {
      if (!plan.value || isUnderWay(cell)) return [];
      const duration = durationOf(plan.value);
      const play = () => {
        if (time.value >= duration) time.value = 0;
        isPlaying.value = !isPlaying.value;
      };
      const slider: Control = {
        kind: "slider",
        id: "preview-time",
        label: unseenAt(plan.value, time.value) ? "◆ Unseen" : "At full speed",
        value: duration && time.value / duration,
        min: 0,
        max: 1,
        step: 0.005,
        shown: `${time.value.toFixed(1)} of ${duration.toFixed(1)} s`,
        set(share) {
          isPlaying.value = false;
          time.value = share * duration;
        },
      };
      const label = isPlaying.value ? "Pause" : "Play";
      return [
        { kind: "row", controls: [{ kind: "button", id: "preview-play", label, press: play }, slider] },
      ];
    },
    10,
  );
}

/** The tool's path as a line, with diamonds along the stretches where the arm is in unseen space. */
class PathDrawing {
  readonly object = new Group();
  private readonly line = new Line2(
    new LineGeometry(),
    new LineMaterial({ color: palette.path, linewidth: 4 }),
  );
  private readonly diamond: OctahedronGeometry;
  private readonly paint = new MeshBasicMaterial({ color: palette.unseen });
  private marks: InstancedMesh | undefined;

  constructor(private readonly radius: number) {
    this.diamond = new OctahedronGeometry(radius);
  }

  show(plan: msg.Plan): void {
    const points = plan.tool_path.map(vectorOf);
    this.object.clear();
    this.line.geometry.dispose();
    this.marks?.dispose();
    if (points.length > 1) {
      this.line.geometry = new LineGeometry().setFromPoints(points);
      this.object.add(this.line);
    }
    const marked: typeof points = [];
    points.forEach((point, index) => {
      const isCrowded = plan.unseen[index - 1] && point.distanceTo(marked.at(-1) ?? point) < 3 * this.radius;
      if (plan.unseen[index] && !isCrowded) marked.push(point);
    });
    if (!marked.length) return;
    this.marks = new InstancedMesh(this.diamond, this.paint, marked.length);
    for (const [index, point] of marked.entries())
      this.marks.setMatrixAt(index, new Matrix4().setPosition(point));
    this.object.add(this.marks);
  }
}
