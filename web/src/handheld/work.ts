/** The workpiece or the drawing, in its colours. */

import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  Color,
  DoubleSide,
  Group,
  Mesh,
  MeshBasicMaterial,
  MeshLambertMaterial,
  PlaneGeometry,
  Vector3,
} from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import type { App } from "../app";
import { isKnown, matrixOf } from "../cell/poses";
import { onePerApp } from "../editing/one-per-app";
import type * as msg from "../generated/messages";
import { Signal, watchAll } from "../signal";
import { palette } from "../stage/palette";

const PACKED = { compression: "cbor", queue_length: 1 };
const LINEAR = Array.from({ length: 256 }, (_, byte) => new Color(byte).b);
/** The paper shows this far round a drawing, and lies this far behind it [m]. */
const [MARGIN, BEHIND] = [0.02, 0.004];

export const workOf = onePerApp((app) => new Work(app));

class Work {
  /** The work's frame. A screen shows an unplaced work at the scan's origin, for its landmarks. */
  readonly frame = new Group();
  /** The shape's bounds in that frame. */
  readonly box = new Signal<Box3 | undefined>(undefined);
  readonly surface = new Mesh(
    new BufferGeometry(),
    new MeshLambertMaterial({ vertexColors: true, side: DoubleSide }),
  );
  readonly lines = new LineSegments2(
    new LineSegmentsGeometry(),
    new LineMaterial({ vertexColors: true, linewidth: 2.5 }),
  );
  private readonly paper = new Mesh(new PlaneGeometry(), new MeshBasicMaterial({ color: palette.text }));
  private colours = new Float32Array();

  constructor({ cell, stage, step, isImmersive }: App) {
    const { link, handheld } = cell;
    const shape = link.follow<msg.WorkShape>("handheld/shape", "holocell/WorkShape", PACKED);
    const whole = link.follow<msg.WorkColours>("handheld/colours", "holocell/WorkColours", PACKED);
    const changes = link.follow<msg.WorkColours>("handheld/colour_changes", "holocell/WorkColours", PACKED);
    Object.assign(this.frame, { name: "work", matrixAutoUpdate: false });
    stage.scan.add(this.frame);
    shape.watch((now) => this.reshape(now));
    watchAll([shape, whole, changes], () => this.paint(shape.value?.id, whole.value, changes.value));
    watchAll([handheld, step, isImmersive], () => {
      const pose = handheld.value?.work_pose;
      this.frame.visible = step.value === "handheld" && (isKnown(pose) || !isImmersive.value);
      if (pose) this.frame.matrix.copy(matrixOf(pose));
      this.frame.updateMatrixWorld(true);
      // The real thing must show through its hologram.
      const isOverlay = isImmersive.value && !handheld.value?.is_simulated;
      const paint = this.surface.material;
      if (paint.transparent !== isOverlay)
        Object.assign(paint, { transparent: isOverlay, opacity: isOverlay ? 0.6 : 1, needsUpdate: true });
      this.paper.visible = !isOverlay;
    });
  }

  private reshape(shape: msg.WorkShape | undefined): void {
    for (const part of [this.surface, this.lines]) part.geometry.dispose();
    this.frame.remove(this.surface, this.lines, this.paper);
    const vertices = Float32Array.from(shape?.vertices ?? []);
    const box = new Box3().setFromArray(vertices);
    this.colours = new Float32Array(vertices.length);
    if (shape?.triangles.length) {
      this.surface.geometry = new BufferGeometry()
        .setAttribute("position", new BufferAttribute(vertices, 3))
        .setAttribute("color", new BufferAttribute(this.colours, 3))
        .setIndex(new BufferAttribute(Uint32Array.from(shape.triangles), 1));
      this.surface.geometry.computeVertexNormals();
      this.frame.add(this.surface);
    } else if (vertices.length) {
      this.lines.geometry = new LineSegmentsGeometry().setPositions(vertices).setColors(this.colours);
      box.getCenter(this.paper.position).setZ(-BEHIND);
      this.paper.scale.copy(box.getSize(new Vector3()).addScalar(2 * MARGIN));
      this.frame.add(this.lines, this.paper);
    }
    this.box.value = box.isEmpty() ? undefined : box;
  }

  /** The three topics come in any order, and colours of another shape or revision must not show. */
  private paint(shapeId: string | undefined, whole?: msg.WorkColours, changes?: msg.WorkColours): void {
    const { colours } = this;
    const copy = ({ rgb }: msg.WorkColours, from: number, to: number) => {
      for (let channel = 0; channel < 3; channel++)
        colours[3 * to + channel] = LINEAR[rgb[3 * from + channel] as number] ?? 0;
    };
    if (!whole || whole.shape_id !== shapeId) colours.fill(0.5);
    else {
      for (let vertex = 0; vertex < colours.length / 3; vertex++) copy(whole, vertex, vertex);
      if (changes?.shape_id === shapeId && changes.revision === whole.revision)
        for (const [index, vertex] of changes.indices.entries()) copy(changes, index, vertex);
    }
    for (const held of [
      this.surface.geometry.attributes.color,
      this.lines.geometry.attributes.instanceColorStart,
    ])
      if (held) held.needsUpdate = true;
  }
}
