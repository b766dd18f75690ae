import type { App } from "../app";
import type { Pose } from "../cell/ros-types";
import type { Waypoint } from "../generated/messages";
import type { Control } from "../panel/controls";
import { button, choice, note, placeSteppers, row, stepper, turnSteppers } from "../panel/forms";
import { Signal } from "../signal";
import { programEditor } from "./program-editor";

const PAGES = { place: "Place", turn: "Turn", move: "Move", arrival: "Arrival" };
const MOVES = { free: "Free", joint: "Joint", straight: "Straight" };
const SPEED = { name: "mm/s", scale: 1000, step: 0.025, least: 0 };
const SECONDS = { name: "s", scale: 1, step: 0.5, least: 0 };

/** Returns the controls of the selected waypoint. */
export function waypointControls(app: App): () => Control[] {
  const editor = programEditor(app);
  const page = new Signal<keyof typeof PAGES>("place");
  const change = (waypoint: Waypoint, changes: Partial<Waypoint>) =>
    editor.drafts.send({ ...waypoint, ...changes });
  const poser = (waypoint: Waypoint) => (pose: Pose) => change(waypoint, { pose, joints: [] });

  function place(waypoint: Waypoint): Control[] {
    const snap = (placement: string) => () =>
      editor.edit({ action: "replace", waypoint, placement, stand_off: editor.standOff }, waypoint.name);
    return [
      ...placeSteppers(app, "waypoint", waypoint.pose, poser(waypoint)),
      row(
        button("waypoint-to-surface", "To surface", snap("on_surface")),
        button("waypoint-drop", "Drop", snap("below")),
        button("waypoint-to-tool", "To tool", snap("at_tool")),
      ),
    ];
  }

  function turn(waypoint: Waypoint): Control[] {
    const pose = { position: waypoint.pose.position };
    const down = () =>
      editor.edit({ action: "replace", waypoint: { ...waypoint, pose, joints: [] } }, waypoint.name);
    return [
      ...turnSteppers(app, "waypoint", waypoint.pose, poser(waypoint)),
      button("waypoint-down", "Point the tool down", down),
    ];
  }

  function move(waypoint: Waypoint): Control[] {
    return [
      choice("move", MOVES, waypoint.move || "free", (kind) => change(waypoint, { move: kind })),
      stepper(app, "waypoint-speed", "speed", waypoint.speed, SPEED, (speed) => change(waypoint, { speed })),
      note("How the tool comes here. A free move goes round obstacles. Speed 0 sets no limit of its own."),
    ];
  }

  function arrival(waypoint: Waypoint): Control[] {
    const set = (name: string, value?: boolean) => {
      const others = waypoint.outputs.filter((output) => output.name !== name);
      change(waypoint, { outputs: value === undefined ? others : [...others, { name, value }] });
    };
    const used = editor.waypoints.value.flatMap(({ outputs }) => outputs.map(({ name }) => name));
    // XR cannot type a name, so there is always one to use.
    const outputs = [...new Set(used.length ? used : ["grip"])].sort().map((name) => {
      const now = waypoint.outputs.find((output) => output.name === name)?.value;
      const option = (word: string, value?: boolean) =>
        button(`output-${word}:${name}`, `${name} ${word}`, () => set(name, value), { isOn: now === value });
      return row(option("on", true), option("off", false), option("as is"));
    });
    return [
      ...outputs,
      {
        kind: "field",
        id: "output-name",
        label: "Another output",
        value: "",
        set: (name) => name.trim() && set(name.trim(), true),
      },
      stepper(app, "waypoint-wait", "wait", waypoint.wait, SECONDS, (wait) => change(waypoint, { wait })),
    ];
  }

  return () => {
    const index = editor.indexOf(editor.selected.value);
    const all = editor.waypoints.value;
    const waypoint = all[index];
    if (!waypoint) return [note("Select a waypoint in the scene, or from the list.")];
    /** Make an edit, and select the waypoint that is at `next` afterwards. */
    const edit = async (request: Parameters<typeof editor.edit>[0], next: number) => {
      const after = (await editor.edit(request, waypoint.name))?.waypoints;
      if (after) editor.selected.value = (after[next] ?? after.at(-1))?.name ?? "";
    };
    const rename = (name: string) =>
      edit({ action: "replace", waypoint: { ...waypoint, name: name.trim() } }, index);
    const reorder = (new_index: number) => () => edit({ action: "reorder", new_index }, new_index);
    return [
      choice("waypoint", PAGES, page),
      ...{ place, turn, move, arrival }[page.value](waypoint),
      { kind: "field", id: "waypoint-name", label: "Name", value: waypoint.name, set: rename },
      row(
        button("waypoint-earlier", "Earlier", reorder(index - 1), { disabled: index === 0 }),
        button("waypoint-later", "Later", reorder(index + 1), { disabled: index === all.length - 1 }),
        button("waypoint-copy", "Copy", () => edit({ action: "copy" }, index + 1)),
        button("waypoint-remove", "Remove", () => edit({ action: "remove" }, index)),
      ),
    ];
  };
}
