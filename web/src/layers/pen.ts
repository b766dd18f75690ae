import { Group, Matrix4, SphereGeometry, Vector3 } from "three";
import type { App } from "../app";
import { vectorOf } from "../cell/poses";
import type { Sent } from "../cell/ros-types";
import { Marks, Rods } from "../editing/marks";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { Signal, watchAll } from "../signal";
import { palette } from "../stage/palette";

type State = Signal<msg.PenState | undefined>;
const at = (place: Vector3) => new Matrix4().setPosition(place);
const SIGHTS: Record<string, Control> = {
  tracked: { kind: "text", text: "The pen is in sight.", tone: "good" },
  predicted: { kind: "text", text: "The pen is hard to see.", tone: "warning" },
};

/** The step that touches points and draws strokes with a tracked pen. */
export function pen(app: App): void {
  const state = app.cell.link.follow<msg.PenState>("pen/state", "holocell/PenState");
  showSketch(app, state);
  addPanel(app, state, showTools(app, state));
}

function showSketch({ stage, step }: App, state: State): void {
  const [lines, starts] = [new Rods(0.002, palette.held), new Marks(new SphereGeometry(0.006), palette.held)];
  const group = new Group().add(lines, starts);
  stage.base.add(group);
  watchAll([state, step], () => {
    group.visible = step.value === "pen";
    if (!group.visible) return;
    const [points, firsts] = [state.value?.points.map(vectorOf) ?? [], new Set(state.value?.starts)];
    starts.set(points.filter((_, index) => firsts.has(index)).map(at));
    lines.join(points.flatMap((to, index) => (firsts.has(index) ? [] : [[points[index - 1] ?? to, to]])));
  });
}

/** Draws the tools that are seen, and returns how well the pen is. */
function showTools({ cell, stage, step }: App, state: State): Signal<string> {
  const [beads, shafts] = [new Marks(new SphereGeometry(0.006), palette.text), new Rods(0.002, palette.good)];
  stage.scan.add(beads, shafts);
  const [sight, isOpen] = [new Signal(""), new Signal(false)];
  const show = (tools: msg.TrackedTool[]) => {
    const seen = tools.filter((tool) => tool.state !== "lost");
    if (seen.length || beads.count) stage.redraw();
    beads.set(seen.flatMap((tool) => tool.markers.map(vectorOf).map(at)));
    shafts.join(
      seen.map(({ markers, tip }) => [
        markers.reduce<Vector3>((sum, each) => sum.add(each), new Vector3()).divideScalar(markers.length),
        vectorOf(tip),
      ]),
    );
    sight.value = tools.find((tool) => tool.name === state.value?.pen)?.state ?? "";
  };
  watchAll([step, cell.link.isConnected], () => {
    isOpen.value = step.value === "pen";
    show([]);
  });
  const take = ({ tools }: msg.TrackedTools) => isOpen.value && show(tools);
  cell.link.subscribeWhile(isOpen, "pen/tools", "holocell/TrackedTools", take, { queue_length: 1 });
  return sight;
}

function addPanel(app: App, state: State, sight: Signal<string>): void {
  const [name, snap, standOff] = [new Signal("pen"), new Signal(false), new Signal(0)];
  const [toolName, radius] = [new Signal("stylus"), new Signal(6.5)];
  const send = (request: Sent<msg.PenCommandRequest>, label = "") =>
    app.attempt(
      app.cell.link.call<msg.PenCommandRequest, msg.PenCommandResponse>("pen/command", request),
      label,
    );
  const button = (
    action: string,
    label: string,
    disabled = false,
    fields = {},
  ): Control & { kind: "button" } => ({
    kind: "button",
    id: `pen-${action.replace("_", "-")}`,
    label,
    disabled,
    press: () => send({ action, ...fields }),
  });
  const row = (...controls: Control[]): Control => ({ kind: "row", controls });
  const field = (id: string, label: string, text: Signal<string>): Control => ({
    kind: "field",
    id,
    label,
    value: text.value,
    set: (value) => (text.value = value),
  });
  const millimetres = (
    id: string,
    label: string,
    length: Signal<number>,
    max: number,
    step: number,
  ): Control => ({
    kind: "slider",
    id,
    label,
    value: length.value,
    min: 0,
    max,
    step,
    shown: `${length.value} mm`,
    set: (value) => (length.value = value),
  });
  const save = async () => {
    const request = { action: "save", name: name.value, snap: snap.value, stand_off: standOff.value / 1000 };
    if (await send(request, "Saving the program")) app.step.value = "program";
  };

  const saving = (): Control[] => [
    field("pen-name", "Program name", name),
    {
      ...button("snap", "Snap to the scanned surface"),
      isOn: snap.value,
      press: () => (snap.value = !snap.value),
    },
    ...(snap.value ? [millimetres("pen-stand-off", "Stand-off", standOff, 150, 1)] : []),
    { ...button("save", "Save as a program", app.busy.value !== ""), role: "primary", press: save },
  ];
  const tools = ({ tools, pen }: msg.PenState): Control[] => [
    { kind: "heading", text: "Tools" },
    ...tools.map((name) => ({
      ...button("use", name, false, { name }),
      id: `pen-use-${name}`,
      isOn: name === pen,
    })),
    field("pen-tool-name", "New tool's name", toolName),
    millimetres("pen-radius", "Sphere radius (0: flat)", radius, 10, 0.25),
    row(
      button("define", "Define it", false, { name: toolName.value, marker_radius: radius.value / 1000 }),
      button("pivot", "Find the pen's tip", !pen),
    ),
  ];

  app.addControls("pen", (): Control[] => {
    const now = state.value;
    if (!now) return [{ kind: "text", text: "Waiting for the tool tracker.", tone: "warning" }];
    const [isEmpty, isIdle] = [now.starts.length === 0, now.activity === "idle"];
    const controls: Control[] = [
      row(
        { ...button("track", "Track the pen"), isOn: now.is_tracking },
        { ...button("scan", "Scan"), isOn: !now.is_tracking },
      ),
    ];
    if (now.is_tracking && now.pen)
      controls.push(
        SIGHTS[sight.value] ?? { kind: "text", text: "The pen is not in sight.", tone: "warning" },
      );
    if (now.activity === "drawing") controls.push({ ...button("end", "End the stroke"), role: "primary" });
    else if (!isIdle)
      controls.push(
        { kind: "meter", label: now.activity === "defining" ? "Defining" : "Pivoting", share: now.progress },
        button("end", "Give up"),
      );
    else
      controls.push(
        row(button("touch", "Touch a point", !now.pen), button("begin_stroke", "Begin a stroke", !now.pen)),
        row(button("undo", "Undo", isEmpty), button("clear", "Clear", isEmpty)),
      );
    if (now.notice)
      controls.push({ kind: "text", text: now.notice.charAt(0).toUpperCase() + now.notice.slice(1) });
    return isIdle ? [...controls, ...(isEmpty ? [] : saving()), ...tools(now)] : controls;
  });
}
