/** The people beside the arm, and the speed that they leave it. */

import { CapsuleGeometry, Group, Mesh, MeshLambertMaterial, Vector3 } from "three";
import type { App } from "../app";
import { vectorOf } from "../cell/poses";
import { silence } from "../cell/silence";
import { Rods } from "../editing/marks";
import { resizePool } from "../editing/regions";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { button, row } from "../panel/forms";
import { watchAll } from "../signal";
import { Label } from "../stage/label";
import { palette } from "../stage/palette";
import { loadRobot } from "../stage/robot-model";
import { takeControl } from "./control";
import { sentence } from "./notices";

const MOVING_STEPS = ["run", "guide", "work"] as const;

export function people(app: App): void {
  const { cell, stage, step, isImmersive } = app;
  const isSilent = silence(cell.link, "separation/state");
  const fresh = () => (isSilent.value || !cell.link.isConnected.value ? undefined : cell.separation.value);
  const signals = [cell.separation, isSilent, cell.link.isConnected, step, isImmersive];
  const isMovingStep = () => MOVING_STEPS.some((each) => each === step.value);
  const [parts, names]: [BodyPart[], Label[]] = [[], []];
  const [gap, speed] = [new Rods(0.006, palette.good), new Label()];
  const [group, limit] = [new Group(), new Group().add(gap, speed)];
  stage.base.add(Object.assign(group, { name: "people" }).add(limit));

  watchAll(signals, () => {
    const now = isMovingStep() ? fresh() : undefined;
    // From inside, one's own body would only veil the view.
    const bodies = (now?.bodies ?? []).filter(({ person }) => !isImmersive.value || person !== "operator");
    const capsules = bodies.flatMap((body) => body.capsules.map((capsule) => ({ body, capsule })));
    resizePool(parts, capsules.length, () => new BodyPart(group));
    for (const [index, { body, capsule }] of capsules.entries()) {
      const setsLimit = body.person === now?.person && capsule.part === now.part;
      const usual = capsule.is_tracked ? palette.accent : palette.warning;
      parts[index]?.show(capsule, body.is_stale ? palette.error : setsLimit ? palette.held : usual);
    }
    resizePool(names, bodies.length, () => new Label());
    for (const [index, { person, is_stale, capsules }] of bodies.entries()) {
      const [name, torso] = [names[index] as Label, capsules.find(({ part }) => part === "torso")];
      name.set(
        torso ? person + (is_stale ? ": not tracked" : "") : "",
        is_stale ? palette.error : palette.text,
      );
      if (torso) name.position.copy(torso.start.z > torso.end.z ? torso.start : torso.end);
      group.add(name);
    }
    limit.visible = Boolean(now?.link);
    if (!now?.link) return;
    const [from, to, colour] = [vectorOf(now.body_point), vectorOf(now.link_point), colourOf(app, now)];
    gap.join([[from, to]]);
    (gap.material as MeshLambertMaterial).color.set(colour);
    speed.set(now.speed ? speedText(now) : "Stop", colour);
    speed.position.lerpVectors(from, to, 0.5);
  });

  void loadRobot(app).then((model) => {
    const arm = model.copy({ color: palette.held, opacity: 0.7 });
    limit.add(arm.object);
    watchAll([cell.separation, cell.joints], () => {
      if (!cell.separation.value?.link) return;
      if (cell.joints.value) arm.pose(cell.joints.value);
      arm.tint((link) => (link === cell.separation.value?.link ? palette.held : undefined), true);
    });
  });

  for (const place of MOVING_STEPS)
    app.addControls(
      place,
      (): Control[] => {
        const now = fresh();
        if (now)
          return [
            ...(now.bodies.length || place === "work" ? [summary(app, now)] : []),
            ...absentees(app, now),
          ];
        const text = "Nothing is heard of the people, so the arm cannot move. See the cell's log.";
        return cell.separation.value && isSilent.value ? [{ kind: "text", text, tone: "error" }] : [];
      },
      place === "work" ? 20 : 950,
    );
}

/** In steps that do not flicker. */
const speedText = ({ speed }: msg.Separation) =>
  `${speed < 0.01 ? "under 10" : 10 * Math.round(100 * speed)} mm/s`;

/** Whether it is people, and not the approved speed, that hold the arm back. */
const isBinding = ({ cell }: App, { speed }: msg.Separation) => speed <= (cell.gate.value?.speed ?? 0) * 1.05;

function colourOf(app: App, now: msg.Separation): string {
  if (!now.speed) return palette.error;
  return isBinding(app, now) ? palette.warning : palette.good;
}

function summary(app: App, now: msg.Separation): Control {
  const tone = !now.speed || isBinding(app, now) ? "warning" : "plain";
  if (!now.link)
    return { kind: "text", text: sentence(now.reason || "nobody limits the arm"), tone, isLive: true };
  const pair = `${now.person}'s ${now.part.replaceAll("_", " ")} is ${now.distance.toFixed(2)} m from ${now.link}`;
  const left = now.speed ? `which leaves ${speedText(now)}` : "which stops the arm";
  return { kind: "text", text: sentence(`${pair}, ${left}`), tone, isLive: true };
}

function absentees(app: App, { bodies }: msg.Separation): Control[] {
  const dismiss = async (person: string) => {
    await takeControl(app);
    await app.cell.commandGate({ action: "dismiss", person });
  };
  return bodies
    .filter((body) => body.is_stale)
    .map(({ person }) =>
      row(
        button(`dismiss:${person}`, `I have checked: ${person} has left`, () => app.attempt(dismiss(person))),
      ),
    );
}

class BodyPart {
  private readonly mesh = new Mesh(
    new CapsuleGeometry(),
    new MeshLambertMaterial({ transparent: true, depthWrite: false }),
  );
  private slenderness = Number.NaN;

  constructor(parent: Group) {
    parent.add(this.mesh);
  }

  show({ part, start, end, radius, is_tracked }: msg.Capsule, colour: string): void {
    const { mesh } = this;
    const span = vectorOf(end).sub(start);
    const slenderness = Math.ceil((20 * span.length()) / Math.max(radius, 1e-3)) / 20;
    if (slenderness !== this.slenderness) {
      mesh.geometry.dispose();
      mesh.geometry = new CapsuleGeometry(1, slenderness, 8, 20);
      this.slenderness = slenderness;
    }
    mesh.name = part;
    mesh.position.copy(start).addScaledVector(span, 0.5);
    mesh.quaternion.setFromUnitVectors(new Vector3(0, 1, 0), span.normalize());
    mesh.scale.setScalar(radius);
    mesh.material.color.set(colour);
    // A part that has grown to wherever it could be would hide the cell.
    mesh.material.opacity = is_tracked ? 0.45 : 0.1;
  }

  dispose(): void {
    this.mesh.geometry.dispose();
    this.mesh.material.dispose();
    this.mesh.removeFromParent();
  }
}
