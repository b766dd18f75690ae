/** The goals that people may be heading for, with their probabilities. */

import { Group, Mesh, MeshLambertMaterial, SphereGeometry } from "three";
import type { App } from "../app";
import { pointMessage } from "../cell/poses";
import type * as ros from "../cell/ros-types";
import { inTheAir, voxelHit } from "../editing/aiming";
import { resizePool } from "../editing/regions";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { button, freeName, note, refuse, row } from "../panel/forms";
import { Signal, watchAll } from "../signal";
import { Label } from "../stage/label";
import { palette } from "../stage/palette";

const SHOW_MS = 100;
/** A person of whom this many showings have heard nothing has gone. */
const PATIENCE = 30;
/** With more goals than this, only the likely ones are named in the scene. */
const [FEW, LIKELY] = [8, 0.1];
const BALL = new SphereGeometry(1, 20, 12);

/** A goal, with the probability of whoever is likeliest to be heading for it. */
type Goal = msg.IntentGoal & { person: string; isLeading: boolean; isPicked: boolean };

export function goals(app: App): void {
  const all = followGoals(app);
  const balls: Ball[] = [];
  const group = Object.assign(new Group(), { name: "goals" });
  app.stage.scan.add(group);
  all.watch((now) => {
    resizePool(balls, now.length, () => new Ball(group));
    for (const [index, goal] of now.entries())
      balls[index]?.show(goal, now.length <= FEW || goal.probability >= LIKELY);
  });
  addPanel(app, all);
}

function followGoals({ cell, step }: App): Signal<Goal[]> {
  const [all, isOpen] = [new Signal<Goal[]>([]), new Signal(false)];
  const heard = new Map<string, { intention: msg.Intention; age: number }>();
  const take = (intention: msg.Intention) => heard.set(intention.person, { intention, age: 0 });
  watchAll([step], () => (isOpen.value = step.value === "work"));
  // Not throttled, since everybody's estimates share the topic.
  cell.link.subscribeWhile(isOpen, "intention/state", "holocell/Intention", take);
  setInterval(() => {
    for (const [person, entry] of heard) if (++entry.age > PATIENCE || !isOpen.value) heard.delete(person);
    const next = merged([...heard.values()].sort((a, b) => a.age - b.age).map(({ intention }) => intention));
    if (JSON.stringify(next) !== JSON.stringify(all.value)) all.value = next;
  }, SHOW_MS);
  return all;
}

/** The first intention is the newest, and so says which goals there are. */
function merged(intentions: msg.Intention[]): Goal[] {
  const found = new Map<string, Goal>();
  for (const { name, position } of intentions[0]?.goals ?? [])
    found.set(name, { name, position, probability: 0, person: "", isLeading: false, isPicked: false });
  for (const { person, goals, leading, picked } of intentions)
    for (const { name, probability } of goals) {
      const goal = found.get(name);
      if (!goal) continue;
      goal.probability = Math.max(goal.probability, Math.round(100 * probability) / 100);
      goal.isPicked ||= name === picked;
      if (name === leading) Object.assign(goal, { person, isLeading: true });
    }
  return [...found.values()];
}

/** The dispatcher keeps a goal at the end of each approved path, and would put it back. */
const isPathEnd = ({ cell }: App, name: string) =>
  Boolean(cell.gate.value?.approved.some((id) => name === `plan_${id}`));

function addPanel(app: App, all: Signal<Goal[]>): void {
  const [isPlacing, typed] = [new Signal(false), new Signal("")];
  const edit = (request: ros.Sent<msg.EditGoalsRequest>) =>
    app.attempt(app.cell.link.call<msg.EditGoalsRequest, object>("intention/goals", request));
  const nextName = () =>
    typed.value ||
    freeName(
      "goal",
      all.value.map(({ name }) => name),
    );
  app.step.watch(() => (isPlacing.value = false));
  app.pointers.add({
    priority: 0,
    tap(pointer) {
      if (!isPlacing.value) return false;
      const place = pointer.grip ? inTheAir(app, pointer, 0) : voxelHit(app, pointer)?.point;
      if (!place) refuse(app, "Nothing of the map is there. Tap a surface.");
      else {
        void edit({ action: "set", name: nextName(), position: { point: pointMessage(place) } });
        [isPlacing.value, typed.value] = [false, ""];
      }
      return true;
    },
  });

  const line = (goal: Goal): Control =>
    row(
      { kind: "meter", label: titleOf(goal), share: goal.probability },
      button(`goal-remove:${goal.name}`, "Remove", () => edit({ action: "remove", name: goal.name }), {
        disabled: isPathEnd(app, goal.name),
      }),
    );
  app.addControls(
    "work",
    (): Control[] => [
      { kind: "heading", text: "Goals" },
      row(
        {
          kind: "field",
          id: "goal-name",
          label: "Name",
          value: nextName(),
          set: (name) => (typed.value = name.trim()),
        },
        button("goal-add", "Add a goal", () => (isPlacing.value = !isPlacing.value), {
          isOn: isPlacing.value,
        }),
      ),
      ...(isPlacing.value
        ? [note(app.isImmersive.value ? "Pinch at its place." : "Tap its place on the map.")]
        : []),
      ...(app.cell.tracking.value?.state === "tracking"
        ? []
        : [note("A new goal shows once the arm has been found in the scan.")]),
      ...all.value.map(line),
    ],
    30,
  );
}

function titleOf({ name, person, isLeading, isPicked }: Goal): string {
  const shown = name.replace(/^plan_(.{4}).+/, "path $1");
  if (isLeading) return `${shown} ← ${person}`;
  return isPicked ? `${shown}, picked` : shown;
}

/** It grows with the goal's probability. */
class Ball {
  private readonly mesh = new Mesh(BALL, new MeshLambertMaterial({ transparent: true, opacity: 0.8 }));
  private readonly label = new Label();

  constructor(parent: Group) {
    parent.add(this.mesh, this.label);
  }

  show(goal: Goal, isNamed: boolean): void {
    const colour = goal.isLeading ? palette.held : goal.isPicked ? palette.good : palette.ghost;
    this.mesh.material.color.set(colour);
    this.mesh.scale.setScalar(0.02 + 0.04 * goal.probability);
    for (const part of [this.mesh, this.label]) part.position.copy(goal.position);
    this.label.set(isNamed ? `${titleOf(goal)}: ${Math.round(100 * goal.probability)}%` : "", colour);
  }

  dispose(): void {
    this.mesh.material.dispose();
    this.mesh.removeFromParent();
    this.label.dispose();
  }
}
