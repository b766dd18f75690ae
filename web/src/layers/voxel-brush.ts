import { Vector3 } from "three";
import type { App } from "../app";
import { pointMessage } from "../cell/poses";
import { type Voxel, VoxelSet } from "../cell/voxel-set";
import { inTheAir, voxelHit } from "../editing/aiming";
import { mapEditor } from "../editing/map-editor";
import type { Control } from "../panel/controls";
import { choice, note, refuse } from "../panel/forms";
import { Signal, watchAll } from "../signal";
import { dragPoint } from "../stage/dragging";
import { centreOf, voxelAt } from "../stage/grid-walk";
import { palette } from "../stage/palette";
import type { Drag, Pointer } from "../stage/pointers";
import { VoxelMesh } from "../stage/voxel-mesh";

const TOOLS = { look: "Look", add: "Add", remove: "Remove", move: "Move" };
const COLOURS = { look: palette.text, add: palette.good, remove: palette.error, move: palette.held };

/** Adding, removing and moving voxels. A whole stroke is one edit, and so one undo. */
export function voxelBrush(app: App): void {
  const { voxels } = app.cell;
  const editor = mapEditor(app);
  const tool = new Signal<keyof typeof TOOLS>("look");
  /** In voxels, and odd. */
  const width = new Signal(1);
  const marked = new VoxelSet();
  const preview = new VoxelMesh(marked);
  preview.look.swell.value = 1.04;
  app.stage.base.add(preview);
  let isStroking = false;
  let hovered = "";

  const isActive = () => editor.isOpen("voxels") && tool.value !== "look" && app.stage.base.visible;

  function mark(more: Voxel[], keeps = false): void {
    if (!keeps) marked.clear();
    hovered = "";
    marked.change(more.flat());
    preview.update(voxels.resolution);
    preview.position.setScalar(0);
    app.stage.redraw();
  }

  /** The voxel at the middle of the brush. */
  function aimedAt(pointer: Pointer): Voxel | undefined {
    const hit = voxelHit(app, pointer);
    if (tool.value !== "add") return hit?.voxel;
    if (hit) return hit.normal.add(new Vector3(...hit.voxel)).toArray();
    const place = inTheAir(app, pointer, voxels.resolution / 2);
    return place && voxelAt(place, voxels.resolution);
  }

  /** The voxels in the ball round `middle` that the tool would change. */
  function under(middle: Voxel | undefined): Voxel[] {
    if (!middle) return [];
    const span = Array.from({ length: width.value }, (_, at) => at - (width.value - 1) / 2);
    return span
      .flatMap((i) => span.flatMap((j) => span.map((k) => new Vector3(i, j, k))))
      .filter((offset) => offset.length() <= width.value / 2)
      .map((offset) => offset.add(new Vector3(...middle)).toArray())
      .filter((voxel) => voxels.has(...voxel) !== (tool.value === "add"));
  }

  async function finish(cancelled: boolean, offset = new Vector3()): Promise<void> {
    const points = marked.list().map((voxel) => pointMessage(centreOf(voxel, voxels.resolution)));
    const request = { action: `${tool.value}_voxels`, points, offset: pointMessage(offset) };
    isStroking = false;
    if (!cancelled && points.length && isActive()) await editor.edit(request);
    if (!isStroking) mark([]);
  }

  function carry(pointer: Pointer, middle: Voxel): Drag {
    const side = voxels.resolution;
    const start = centreOf(middle, side);
    const shift = (point: Vector3) => point.sub(start).divideScalar(side).round().multiplyScalar(side);
    const follow = (point: Vector3) => {
      preview.position.copy(shift(point));
      app.stage.redraw();
    };
    return dragPoint(app.stage.base, pointer, start, follow, (point, cancelled) => {
      const offset = shift(point);
      void finish(cancelled || offset.length() === 0, offset);
    });
  }

  app.pointers.add({
    priority: 10,
    press(pointer) {
      // Single voxels are tapped, which leaves dragging to turn the view.
      if (!isActive() || isStroking || (width.value === 1 && tool.value !== "move")) return undefined;
      const middle = pointer.grip || voxelHit(app, pointer) ? aimedAt(pointer) : undefined;
      if (!middle) return undefined;
      isStroking = true;
      mark(under(middle));
      if (tool.value === "move") return carry(pointer, middle);
      return { move: (now) => mark(under(aimedAt(now)), true), end: finish };
    },
    tap(pointer) {
      if (!isActive() || isStroking || tool.value === "move") return false;
      mark(under(aimedAt(pointer)));
      void finish(false);
      return true;
    },
    hover(pointer) {
      if (!isActive() || isStroking) return;
      const middle = aimedAt(pointer);
      // Of two hands, the one that points at nothing leaves the other's preview alone.
      if (String(middle) === hovered || (pointer.grip && !voxelHit(app, pointer))) return;
      mark(under(middle));
      hovered = String(middle);
    },
  });

  watchAll([tool, width, editor.tab, app.step], () => {
    preview.look.low.value.set(COLOURS[tool.value]);
    preview.look.high.value.set(COLOURS[tool.value]);
    preview.visible = app.step.value === "edit";
    mark([]);
  });

  /** The way to do it with a keyboard alone. */
  function typed(text: string): void {
    if (!text.trim()) return;
    const metres = text
      .trim()
      .split(/[\s,;]+/)
      .map((word) => Number(word) / 1000);
    const count = tool.value === "move" ? 6 : 3;
    if (metres.length !== count || !metres.every(Number.isFinite)) {
      refuse(app, `“${text}” is not ${count} numbers. Type them in mm, with spaces between.`);
      return;
    }
    mark(under(voxelAt(new Vector3(...metres), voxels.resolution)));
    if (marked.size) void finish(false, new Vector3(...metres.slice(3)));
    else refuse(app, tool.value === "add" ? "That place is occupied already." : "There is no voxel there.");
  }

  function advice(): string {
    if (tool.value === "move")
      return `Drag voxels to move them.${app.isImmersive.value ? "" : " Shift goes up and down."}`;
    if (width.value > 1) return `Drag over the map to ${tool.value} voxels.`;
    return tool.value === "add" ? "Tap a face to add a voxel on it." : "Tap a voxel to remove it.";
  }

  editor.addControls("voxels", (): Control[] => {
    const side = Math.round(voxels.resolution * 1000);
    const tools = choice("voxel", TOOLS, tool);
    const count = note(`${voxels.size.toLocaleString("en")} voxels of ${side} mm are obstacles.`);
    if (tool.value === "look") return [tools, count];
    const shown = width.value === 1 ? "one voxel" : `${width.value * side} mm`;
    const label = tool.value === "move" ? "Or type x y z, then dx dy dz (mm)" : "Or type x y z (mm)";
    const set = (value: number) => (width.value = value);
    const field: Control = { kind: "field", id: "voxel-place", label, value: "", set: typed };
    return [
      tools,
      note(advice()),
      {
        kind: "slider",
        id: "voxel-brush",
        label: "Brush",
        value: width.value,
        min: 1,
        max: 9,
        step: 2,
        shown,
        set,
      },
      ...(app.isImmersive.value ? [] : [field]),
      count,
    ];
  });
}
