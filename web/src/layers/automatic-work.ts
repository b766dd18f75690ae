/** Starting and ending automatic work, and where the arm is going next. run.ts keeps the paths. */

import { Group } from "three";
import type { App } from "../app";
import { Refusal } from "../cell/link";
import { isUnderWay } from "../cell/preview";
import type * as ros from "../cell/ros-types";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { button, note, row } from "../panel/forms";
import { type Signal, watchAll } from "../signal";
import { Label } from "../stage/label";
import { MarkerGroup } from "../stage/markers";
import { palette } from "../stage/palette";
import { takeControl } from "./control";
import { sentence } from "./notices";

export function automaticWork(app: App): void {
  const { cell } = app;
  const next = cell.link.follow<msg.NextMove>("dispatch/next", "holocell/NextMove");
  showPaths(app, next);

  async function start(): Promise<void> {
    const stops = app.stops.value;
    await takeControl(app);
    await cell.commandGate({ action: "set_mode", mode: "automatic" });
    if (app.stops.value !== stops) throw new Refusal("Stopped before the work began.");
    await cell.commandGate({ action: "start_work" });
  }
  const command = (action: string) => () =>
    app.attempt(takeControl(app).then(() => cell.commandGate({ action })));

  app.addControls("work", (): Control[] => {
    const gate = cell.gate.value;
    if (!gate?.approved.length) return [];
    const isTaken = !cell.controlKey.value && Boolean(cell.control.value?.holder);
    if (gate.is_working)
      return [button("work-end", "End after this move", command("end_work"), { disabled: isTaken })];
    const disabled = isTaken || isUnderWay(cell);
    const count = gate.approved.length;
    return [
      row(
        button("work-start", "Start the work", () => app.attempt(start()), { role: "primary", disabled }),
        button(
          "work-forget",
          count > 1 ? `Forget the ${count} paths` : "Forget the path",
          command("forget"),
          { disabled },
        ),
      ),
      note("Once started, the arm moves with nothing held."),
    ];
  });
  app.addControls(
    "work",
    (): Control[] => {
      const now = next.value;
      if (!now?.reason || !cell.gate.value?.approved.length) return [];
      const path = now.plan_id && `path ${now.plan_id.slice(0, 4)}: `;
      return [
        {
          kind: "text",
          text: sentence(path + now.reason),
          tone: now.yielded_plan_id ? "warning" : "plain",
          isLive: true,
        },
      ];
    },
    15,
  );
  app.addControls("notices", (): Control[] => {
    const warning = cell.gate.value?.warning;
    return warning ? [{ kind: "text", text: sentence(warning), tone: "warning" }] : [];
  });
}

/** The next path, and the one that was left to a person, as rviz has them. */
function showPaths({ cell, stage, step }: App, next: Signal<msg.NextMove | undefined>): void {
  const markers = cell.link.follow<ros.MarkerArray>("dispatch/markers", "visualization_msgs/MarkerArray");
  const [paths, label] = [new MarkerGroup(), new Label("Next", palette.good)];
  label.center.y = 1.5; // Below, since a goal's name is above.
  const group = Object.assign(new Group(), { name: "next-move" }).add(paths, label);
  stage.base.add(group);
  markers.watch((now) => paths.show(now?.markers.filter(({ text }) => !text) ?? []));
  watchAll([next, step], () => {
    const goal = next.value?.path.at(-1);
    group.visible = step.value === "work";
    label.visible = goal !== undefined;
    if (goal) label.position.copy(goal);
  });
}
