/** The step for a hand-held robot that sprays or draws. carry.ts lets a pointer carry a simulated one. */

import type { App } from "../app";
import { Refusal } from "../cell/link";
import type * as ros from "../cell/ros-types";
import { silence } from "../cell/silence";
import type * as msg from "../generated/messages";
import { robotOf } from "../handheld/robot";
import { kindOf } from "../handheld/robots";
import { workOf } from "../handheld/work";
import type { Control, Tone } from "../panel/controls";
import { button, choice, note, row } from "../panel/forms";
import { Signal, watchAll } from "../signal";
import { MarkerGroup } from "../stage/markers";
import { sentence } from "./notices";

const TONES: Record<string, Tone> = { working: "good", done: "good", ready: "plain", fault: "error" };
const VIEWS = { lines: "Lines", heat: "Heat map", reach: "Reach", guides: "Guides" };
type View = keyof typeof VIEWS;

export function handheld(app: App): void {
  const { cell } = app;
  const views = new Signal({ lines: true, heat: false, reach: true, guides: true });
  const isSilent = silence(cell.link, "handheld/state");
  robotOf(app);
  showViews(app, views, isSilent);

  const add = (controls: (state: msg.HandheldState) => Control[], order: number) =>
    app.addControls("handheld", () => (cell.handheld.value ? controls(cell.handheld.value) : []), order);
  const toggle = (view: View) =>
    button(
      `view-${view}`,
      VIEWS[view],
      () => (views.value = { ...views.value, [view]: !views.value[view] }),
      {
        isOn: views.value[view],
      },
    );
  app.addControls("handheld", () => (cell.handheld.value ? [] : [note("Waiting for the hand-held robot.")]));
  add((state) => [{ kind: "heading", text: kindOf(state.task).title }], -10);
  add((state) => (isSilent.value || !cell.link.isConnected.value ? [] : [activity(state)]), -5);
  add(report, 0);
  add((state) => modes(app, state), 20);
  add(
    ({ task }) => [
      row(...(task === "draw" ? (["lines", "heat", "reach"] as const) : (["guides"] as const)).map(toggle)),
    ],
    30,
  );
  add((state) => placing(app, state), -1);
  add(keeping(app), 50);
  app.addControls("notices", (): Control[] => {
    const text = "The hand-held robot does not answer. It may be starting; if not, see its log.";
    return cell.hasHandheld.value && isSilent.value ? [{ kind: "text", text, tone: "error" }] : [];
  });
}

function activity({ notice, activity }: msg.HandheldState): Control {
  return {
    kind: "text",
    text: sentence(notice || activity),
    tone: TONES[activity] ?? "warning",
    isLive: true,
  };
}

function showViews(app: App, views: Signal<Record<View, boolean>>, isSilent: Signal<boolean>): void {
  const { cell, stage, step } = app;
  const work = workOf(app);
  const isWanted = (marker: ros.Marker) => {
    if (marker.ns === "landmarks") return true;
    if (cell.handheld.value?.task !== "draw") return views.value.guides;
    return views.value.reach || marker.ns === "goal";
  };
  const follow = (topic: string, isOn: () => boolean) => {
    const [group, isOpen] = [new MarkerGroup(), new Signal(false)];
    let [markers, said] = [[] as ros.Marker[], ""];
    const show = () => {
      const shown = isOpen.value ? markers.filter(isWanted) : [];
      const says = JSON.stringify(shown.map((marker) => ({ ...marker, header: undefined })));
      if (says === said) return;
      said = says;
      group.show(shown);
      stage.redraw();
    };
    work.frame.add(Object.assign(group, { name: topic }));
    watchAll([views, step, isSilent], () => {
      isOpen.value = step.value === "handheld" && isOn();
      show();
    });
    const take = (array: ros.MarkerArray) => {
      markers = array.markers;
      show();
    };
    cell.link.subscribeWhile(isOpen, `handheld/${topic}`, "visualization_msgs/MarkerArray", take, {
      queue_length: 1,
    });
  };
  follow("guides", () => !isSilent.value);
  follow("heat", () => views.value.heat);
  views.watch(({ lines }) => (work.lines.visible = lines));
}

function report({ task, progress, overspray, squared_error }: msg.HandheldState): Control[] {
  const meter = (label: string, share: number): Control => ({ kind: "meter", label, share });
  const done = meter(kindOf(task).progress, progress);
  return task === "draw"
    ? [done, note("Red is still to draw, and green is drawn.")]
    : [
        done,
        row(meter("Overspray", overspray), meter("Squared error", squared_error)),
        note("Blue needs paint, green has its dose, and red has too much."),
      ];
}

function modes(app: App, { task, mode, modes }: msg.HandheldState): Control[] {
  const kind = kindOf(task);
  const labels = Object.fromEntries(modes.map((each) => [each, kind.modes[each]?.label ?? each]));
  const choose = (mode: string) => app.attempt(app.cell.commandHandheld({ action: "mode", mode }));
  return [choice("mode", labels, mode, choose), note(kind.modes[mode]?.help ?? "")];
}

function placing(app: App, { task, landmarks, touched, is_simulated }: msg.HandheldState): Control[] {
  const [kind, next] = [kindOf(task), landmarks[touched]];
  const send = (action: string) => () => app.attempt(app.cell.commandHandheld({ action }));
  if (!next)
    return is_simulated
      ? []
      : [button("forget-touches", `Place the ${kind.work} again`, send("forget_touches"))];
  const place = [next.x, next.y, next.z].map((metres) => Math.round(1000 * metres)).join(", ");
  return [
    { kind: "heading", text: `Place the ${kind.work}` },
    note(
      `Put the ${kind.tip} on point ${touched + 1} of ${landmarks.length}, at (${place}) mm on the ${kind.work}.`,
    ),
    row(
      button("touch", "It is there", send("touch"), { role: "primary" }),
      button("forget-touches", "Forget the points", send("forget_touches"), { disabled: !touched }),
    ),
  ];
}

function keeping(app: App): (state: msg.HandheldState) => Control[] {
  const isAsking = new Signal(false);
  const tell = async (request: Promise<object>, text: string) => {
    isAsking.value = false;
    if (await app.attempt(request)) app.answer.value = { text, tone: "good" };
  };
  const send = (action: string, text: string) => () => tell(app.cell.commandHandheld({ action }), text);
  const enable = async () => {
    const reply = await app.cell.link.call<object, ros.Trigger>("handheld/enable", {});
    if (!reply.success) throw new Refusal(reply.message);
    return reply;
  };
  return ({ task, activity, is_simulated }) => {
    if (isAsking.value)
      return [
        row(
          button("restart-no", "Keep the progress", () => (isAsking.value = false)),
          button("restart-yes", "Forget it", send("restart", "Started afresh."), { role: "danger" }),
        ),
      ];
    const usual = row(
      button("save", "Save", send("save", "The progress is saved.")),
      button("restart", "Start afresh", () => (isAsking.value = true)),
    );
    if (task !== "draw" || is_simulated || activity !== "fault") return [usual];
    return [
      usual,
      note("Rest the three arms on their stops before you power them."),
      button("enable", "Power the arms", () => tell(enable(), "The arms are powered.")),
    ];
  };
}
