import type { App } from "../app";
import { PLACINGS, programEditor } from "../editing/program-editor";
import { waypointControls } from "../editing/waypoint-controls";
import type { Control } from "../panel/controls";
import {
  addUndo,
  button,
  choice,
  freeName,
  inRows,
  MILLIMETRES,
  names,
  note,
  refuse,
  row,
  stepper,
} from "../panel/forms";
import { Signal } from "../signal";

const TABS = { add: "Add", waypoint: "Waypoint", programs: "Programs" };
const MOST_LISTED = 9;

/** The panel of the program step. */
export function programPanel(app: App): void {
  const editor = programEditor(app);
  const { program } = app.cell;
  const tab = new Signal<keyof typeof TABS>("add");
  const details = waypointControls(app);
  addUndo(app, "program", program, (request) => editor.edit(request));

  function adding(): Control[] {
    const isImmersive = app.isImmersive.value;
    const advice = {
      surface: "Tap a surface. The tool will point into it.",
      air: isImmersive
        ? "Pinch where the tool should go."
        : "Tap to add one level with the last. Shift-drag lifts it.",
      below: `${isImmersive ? "Pinch" : "Tap"} above a surface. The waypoint drops to it.`,
    }[editor.placing.value];
    const setStandOff = (metres: number) => (editor.chosenStandOff.value = metres);
    const standOff = stepper(
      app,
      "stand-off",
      "stand-off",
      editor.standOff,
      { ...MILLIMETRES, least: 0 },
      setStandOff,
    );
    return [
      choice("place", PLACINGS, editor.placing),
      note(advice),
      ...(editor.placing.value === "air" ? [] : [standOff]),
      button("waypoint-at-tool", "Add one where the tool is", () => editor.add({ placement: "at_tool" })),
    ];
  }

  function programs(): Control[] {
    const { name = "", programs: all = [] } = program.value ?? {};
    const open = async (next: string) =>
      (await editor.edit({ action: "open", name: next })) && (editor.selected.value = "");
    const create = (next: string) =>
      all.includes(next) ? refuse(app, `There is a program named “${next}” already.`) : next && open(next);
    const copy = () => editor.edit({ action: "save_as", name: freeName(name, all) });
    return [
      ...names("program", all, name, open, 2),
      {
        kind: "field",
        id: "program-name",
        label: "Name a new program",
        value: "",
        set: (text) => create(text.trim()),
      },
      row(
        button("program-new", "New", () => open(freeName("program", all))),
        button("program-copy", "Copy", copy, { disabled: !name }),
      ),
    ];
  }

  function list(): Control[] {
    const all = editor.waypoints.value;
    const selected = editor.indexOf(editor.selected.value);
    const first = Math.floor(Math.max(selected, 0) / MOST_LISTED) * MOST_LISTED;
    const select = (index: number) => () => {
      editor.selected.value = all[index]?.name ?? "";
      tab.value = "waypoint";
    };
    const buttons = all.slice(first, first + MOST_LISTED).map(({ name }, at) => {
      const problem = editor.problemOf(first + at);
      const sign = problem === undefined ? "…" : problem ? "✕" : "✓";
      return button(`waypoint:${name}`, `${sign} ${name}`, select(first + at), {
        isOn: first + at === selected,
      });
    });
    const pages = row(
      button("waypoints-previous", "Previous page", select(first - 1), { disabled: first === 0 }),
      button("waypoints-next", "Next page", select(first + MOST_LISTED), {
        disabled: first + MOST_LISTED >= all.length,
      }),
    );
    return [...inRows(buttons, 3), ...(all.length > MOST_LISTED ? [pages] : [])];
  }

  function verdict(): Control {
    const { check, waypoints } = editor;
    if (!waypoints.value.length) return note("No waypoints yet.");
    const problems = waypoints.value.map((_, index) => editor.problemOf(index));
    const selected = editor.indexOf(editor.selected.value);
    const worst = problems[selected] ? selected : problems.findIndex(Boolean);
    const text =
      worst < 0 ? check?.error : `${waypoints.value[worst]?.name} is unreachable: ${problems[worst]}`;
    if (text) return { kind: "text", text, tone: "error" };
    if (!check?.is_complete) return note("Checking the path…");
    if (!check.unseen.includes(true)) return { kind: "text", text: "The path is clear.", tone: "good" };
    return {
      kind: "text",
      text: "On the dashed part of the path, the arm is in unseen space.",
      tone: "warning",
    };
  }

  let planning: AbortController | undefined;
  app.stops.watch(() => planning?.abort());

  async function plan(): Promise<void> {
    const { signal } = (planning = new AbortController());
    const planned = await editor.drafts.inTurn(() =>
      app.attempt(app.cell.planProgram({}, signal), "Planning"),
    );
    if (planned && app.step.value === "program") app.step.value = "run";
  }

  function controls(): Control[] {
    const disabled = !editor.waypoints.value.length || app.busy.value !== "";
    return [
      choice("program-tab", TABS, tab),
      ...{ add: adding, waypoint: details, programs }[tab.value](),
      { kind: "heading", text: `Program ${program.value?.name || "main"}` },
      ...list(),
      verdict(),
      button("program-plan", "Plan", plan, { role: "primary", disabled }),
    ];
  }

  app.addControls("program", () => (editor.isOpen ? controls() : []), 2);
}
