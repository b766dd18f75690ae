/** The workflow's phrases: spoken where the browser can listen, and as buttons everywhere. */

import { type App, STEPS } from "../app";
import { secondsOf } from "../cell/poses";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { Listener } from "../panel/speech";
import { Signal } from "../signal";
import { stop } from "./control";

const ROWS = [
  ["Send Mesh", "Get Map"],
  ["Add Obstacle", "Return Map"],
  ["Add waypoint", "Undo"],
  ["Plan Path", "Execute path"],
  ["Stop"],
];

export function phrases(app: App): void {
  const { link, workflow } = app.cell;
  const publish = link.advertise<{ data: string }>("workflow/phrase", "std_msgs/String");
  const isOpen = new Signal(false);
  let hasSpoken = false;
  let lastReplyAt = 0;

  const say = (text: string) => {
    if (!link.isConnected.value) {
      app.answer.value = { text: "Not connected to the cell.", tone: "error" };
      return;
    }
    hasSpoken = true;
    app.answer.value = undefined;
    publish({ data: text });
  };
  const listener = new Listener({
    heard: (text) => isStop(text) || say(text),
    // Stop does not wait for the end of the sentence.
    hearing: (text) => isStop(text) && stop(app),
    failed: (text) => (app.answer.value = { text, tone: "error" }),
  });
  app.stops.watch(() => workflow.value?.is_busy && publish({ data: "Stop" }));

  // The topic is latched, so each connection begins with an old reply.
  link.subscribe<msg.WorkflowReply>("workflow/reply", "holocell/WorkflowReply", (reply) => {
    const isNew = secondsOf(reply.header.stamp) !== lastReplyAt;
    lastReplyAt = secondsOf(reply.header.stamp);
    if (hasSpoken && isNew)
      app.answer.value = { text: reply.text, tone: reply.accepted ? "good" : "warning" };
  });

  const button = (phrase: string): Control => ({
    kind: "button",
    id: `phrase-${phrase.toLowerCase().replace(" ", "-")}`,
    label: `“${phrase}”`,
    press: () => (isStop(phrase) ? stop(app) : say(phrase)),
  });
  const controls = (): Control[] => {
    const switches: Control[] = [
      {
        kind: "button",
        id: "phrases",
        label: isOpen.value ? "Hide phrases" : "Phrases",
        isOn: isOpen.value,
        press: () => (isOpen.value = !isOpen.value),
      },
    ];
    if (listener.isAvailable)
      switches.push({
        kind: "button",
        id: "listen",
        label: listener.isOn.value ? "Listening…" : "Listen",
        isOn: listener.isOn.value,
        press: () => listener.toggle(),
      });
    const row: Control = { kind: "row", controls: switches };
    if (!isOpen.value) return [row];
    const speech = listener.isAvailable
      ? "Listen uses the browser's recogniser, which may send the sound to its maker."
      : "This browser cannot listen, so press a phrase.";
    return [
      row,
      { kind: "text", text: workflow.value?.hint ?? "" },
      ...ROWS.map((each): Control => ({ kind: "row", controls: each.map(button) })),
      { kind: "text", text: speech },
    ];
  };
  for (const step of STEPS) app.addControls(step, controls, 900);
  app.addControls("notices", () =>
    workflow.value?.is_busy && workflow.value.step !== "run"
      ? [{ kind: "text", text: "The cell is working on a phrase…" }]
      : [],
  );
}

function isStop(text: string): boolean {
  return /\bstop\b/i.test(text);
}
