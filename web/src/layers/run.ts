/** The run step: plan, approve, and follow the move. ghost.ts has the preview, and hold-to-run.ts the control. */

import type { App } from "../app";
import { Refusal } from "../cell/link";
import { isUnderWay, shownPlan } from "../cell/preview";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { Signal } from "../signal";
import { takeControl } from "./control";
import { sentence } from "./notices";

/** The reduced speed that is usual for teaching, and the most that the slider offers [m/s]. */
const TEACHING_SPEED = 0.25;
const TOP_SPEED = 1;

export function run(app: App): void {
  const { cell } = app;
  const { link, gate, controlKey } = cell;
  const plan = shownPlan(cell);
  const confirmedPlan = new Signal("");
  /** 0 leaves it to the cell's settings [m/s]. */
  const speed = new Signal(0);
  const defaultSpeed = new Signal(TEACHING_SPEED);
  const planning = new Signal<AbortController | undefined>(undefined);
  const isApproving = new Signal(false);
  const wayBack = new Signal("");
  const askedSpeed = () => speed.value || defaultSpeed.value;

  // The gate's speed falls while somebody is near, so the cell's own is the highest that it reports.
  let highestSpeed = 0;
  link.isConnected.watch(() => (highestSpeed = 0));
  gate.watch((now) => {
    if (now?.state === "idle" && now.mode === "try" && now.speed_override > 0 && now.speed > 0) {
      highestSpeed = Math.max(highestSpeed, now.speed / now.speed_override);
      defaultSpeed.value = highestSpeed;
    }
  });
  app.stops.watch(() => planning.value?.abort());

  const command = cell.commandGate;

  async function planPath(): Promise<void> {
    planning.value = new AbortController();
    await app.attempt(cell.planProgram({}, planning.value.signal), "Planning the path");
    planning.value = undefined;
  }

  async function approve({ id }: msg.Plan): Promise<void> {
    const stops = app.stops.value;
    const control_key = await takeControl(app);
    // Always asked for, since in automatic mode the arm would set off with nothing held.
    await command({ action: "set_mode", mode: "try" });
    if (app.stops.value !== stops) throw new Refusal("Stopped before the path was approved.");
    await cell.execute({
      plan_id: id,
      control_key,
      confirm_unseen: confirmedPlan.value === id,
      // If somebody has been near all along, the cell's own speed is above the one shown.
      speed: speed.value || (cell.separation.value ? highestSpeed : 0),
    });
  }

  /** Automatic work needs a way back from each path, which is previewed and kept like any other. */
  async function keep({ id, trajectory }: msg.Plan): Promise<void> {
    await takeControl(app);
    const confirm_unseen = confirmedPlan.value === id;
    await command({ action: "approve", plan_id: id, confirm_unseen, speed: askedSpeed() });
    const at = (index: number) => ({
      name: trajectory.joint_names,
      position: trajectory.points.at(index)?.positions ?? [],
    });
    const [start, end] = [at(0), at(-1)];
    const isRoundTrip = start.position.every(
      (angle, joint) => Math.abs(angle - (end.position[joint] ?? 0)) < 1e-4,
    );
    if (isRoundTrip || id === wayBack.value) app.step.value = "work";
    else wayBack.value = (await cell.planMove({ start: end, goal: start })).plan.id;
  }

  const planButton = (): Control =>
    planning.value
      ? { kind: "button", id: "plan", label: "Cancel planning", press: () => planning.value?.abort() }
      : {
          kind: "button",
          id: "plan",
          label: plan.value ? "Plan again" : "Plan the path",
          role: plan.value ? undefined : "primary",
          disabled: !cell.program.value?.waypoints.length || !link.isConnected.value,
          press: planPath,
        };

  const outcome = (): Control[] => {
    const last = gate.value;
    if (plan.value || !last?.plan_id || last.plan_id !== cell.plan.value?.id) return [];
    return last.reason
      ? [{ kind: "text", text: `The move ended early: ${last.reason}.`, tone: "warning" }]
      : [{ kind: "text", text: "The arm has arrived.", tone: "good" }];
  };

  const unseenControls = ({ id, unseen }: msg.Plan): Control[] => {
    if (!unseen.includes(true))
      return [
        { kind: "text", text: "The whole path is in space that the scan saw to be free.", tone: "good" },
      ];
    const isConfirmed = confirmedPlan.value === id;
    return [
      {
        kind: "text",
        text: "At the ◆ marks the arm enters space that the scan never saw. Check that it is clear.",
        tone: "warning",
      },
      {
        kind: "button",
        id: "confirm-unseen",
        label: `${isConfirmed ? "✓ " : ""}I have checked: it is clear`,
        isOn: isConfirmed,
        press: () => (confirmedPlan.value = isConfirmed ? "" : id),
      },
    ];
  };

  const approvalControls = (shown: msg.Plan): Control[] => {
    const asked = askedSpeed();
    const isUnconfirmed = shown.unseen.includes(true) && confirmedPlan.value !== shown.id;
    const isTaken = !controlKey.value && Boolean(cell.control.value?.holder);
    const offer = controlKey.value ? "Approve" : "Take control and approve";
    const fast: Control = {
      kind: "text",
      text: "Above 250 mm/s: stay out of the arm's reach.",
      tone: "warning",
    };
    const disabled = isUnconfirmed || isTaken || isApproving.value || Boolean(planning.value);
    const isWayBack = shown.id === wayBack.value;
    const approval: Control = {
      kind: "button",
      id: "approve",
      label: isApproving.value ? "Checking the path…" : offer,
      role: "primary",
      disabled,
      async press() {
        isApproving.value = true;
        await app.attempt(approve(shown).catch(unlessShown(shown)));
        isApproving.value = false;
      },
    };
    const keeping: Control = {
      kind: "button",
      id: "keep",
      label: isWayBack ? "Keep this way back too" : "Keep for automatic work",
      role: isWayBack ? "primary" : undefined,
      disabled: disabled || Boolean(app.busy.value),
      press: () => app.attempt(keep(shown), "Checking the path"),
    };
    return [
      ...unseenControls(shown),
      {
        kind: "slider",
        id: "speed",
        label: "Top speed",
        value: Math.round(1000 * asked),
        min: 10,
        max: 1000 * TOP_SPEED,
        step: 10,
        shown: `${Math.round(1000 * asked)} mm/s`,
        set: (value) => (speed.value = value / 1000),
      },
      ...(asked > TEACHING_SPEED + 1e-6 ? [fast] : []),
      ...(isWayBack ? [] : [approval]),
      ...(cell.separation.value ? [keeping] : []),
    ];
  };

  /** How a move ended is in the panel already. Only a refusal to start it is news. */
  const unlessShown = (approved: msg.Plan) => (error: Error) => {
    if (gate.value?.plan_id !== approved.id) throw error;
  };

  const status = (now: msg.GateState): Control & { kind: "text" } => {
    if (now.state === "moving")
      return { kind: "text", text: `Moving, at up to ${Math.round(1000 * now.speed)} mm/s.`, tone: "good" };
    if (now.state === "braking") return { kind: "text", text: "Braking." };
    if (now.is_paused) return { kind: "text", text: "Paused. Resume to go on.", tone: "warning" };
    if (now.state === "idle") return { kind: "text", text: "At rest, between two paths." };
    if (now.reason === "hold-to-run is not held")
      return { kind: "text", text: "Approved. The arm is at rest." };
    return { kind: "text", text: sentence(now.reason || "waiting"), tone: "warning" };
  };

  const moveControls = (now: msg.GateState): Control[] => [
    {
      kind: "button",
      id: now.is_paused ? "resume" : "pause",
      label: now.is_paused ? "Resume" : "Pause",
      disabled: now.is_paused && !controlKey.value,
      press: () => app.attempt(now.is_paused ? command({ action: "resume" }) : link.call("pause", {})),
    },
    {
      kind: "slider",
      id: "override",
      label: "Speed override",
      value: Math.round(100 * now.speed_override),
      min: 0,
      max: 100,
      step: 5,
      shown: `${Math.round(100 * now.speed_override)}%`,
      disabled: !controlKey.value,
      set: overrideSetter,
    },
    { ...status(now), isLive: true },
  ];

  // One call at a time, since the bridge may serve calls out of order and the last value must win.
  let override: number | undefined;
  async function overrideSetter(percent: number): Promise<void> {
    const isSending = override !== undefined;
    override = percent / 100;
    if (isSending) return;
    for (let sent: number | undefined; sent !== override; ) {
      sent = override;
      await app.attempt(command({ action: "set_override", speed_override: sent }));
    }
    override = undefined;
  }

  const whileMoving = (controls: (now: msg.GateState) => Control[], otherwise: () => Control[]) => () =>
    gate.value && isUnderWay(cell) ? controls(gate.value) : otherwise();
  app.addControls(
    "run",
    whileMoving(
      (now) => [{ kind: "meter", label: "Progress", share: now.progress }],
      () => (plan.value ? [] : [...outcome(), planButton()]),
    ),
  );
  app.addControls(
    "run",
    whileMoving(moveControls, () => (plan.value ? [...approvalControls(plan.value), planButton()] : [])),
    40,
  );
  app.addControls(
    "work",
    () => (gate.value && (gate.value.is_working || isUnderWay(cell)) ? moveControls(gate.value) : []),
    10,
  );
}
