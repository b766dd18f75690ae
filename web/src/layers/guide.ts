import { Euler, Matrix4, Vector3 } from "three";
import type { App } from "../app";
import { GuideOptions, guideCommand } from "../cell/guide-options";
import { matrixOf, poseMessage, vectorOf } from "../cell/poses";
import type * as msg from "../generated/messages";
import type { Control } from "../panel/controls";
import { Signal, watchAll } from "../signal";
import { loadRobot } from "../stage/robot-model";
import { isApart, VirtualArm } from "../stage/virtual-arm";
import { guideHands } from "./guide-hands";

/** How far a model that is set apart in a headset reaches [m]. */
const DESK_REACH = 0.4;

/** The step that moves the arm by hand, and records that. */
export function guide(app: App): void {
  const { cell, stage, step } = app;
  const options = new GuideOptions(app);
  void loadRobot(app).then((model) => {
    const arm = new VirtualArm(model);
    stage.base.add(arm.object);
    watchAll([cell.guide, options.shown, step], () => {
      const state = cell.guide.value;
      arm.object.visible = step.value === "guide" && Boolean(state?.links.length);
      if (arm.object.visible && state) arm.show(state, options.shown.value ?? state.options);
    });
    guideHands(app, arm, options);
    app.addControls("guide", () => optionControls(app, options, model.reach), 30);
    stage.redraw();
  });
  realArm(app, options);
  recorder(app);
}

/** Says whether the real arm will follow, and switches the gate. */
function realArm(app: App, options: GuideOptions): void {
  const { cell, step } = app;
  const mayEnterUnseen = new Signal(false);
  const setMode = async (mode: string, confirm_unseen = false) => {
    const request = { control_key: cell.controlKey.value, action: "set_mode", mode, confirm_unseen };
    if (
      await app.attempt(
        cell.link.call<msg.GateCommandRequest, msg.GateCommandResponse>("gate/command", request),
      )
    )
      mayEnterUnseen.value = confirm_unseen;
  };
  // The gate forgets the permission with each change of scene or mode.
  const basis = new Signal("");
  // No other step can use guide mode, so it ends with this one.
  const isLeftOn = new Signal(false);
  watchAll([step, cell.gate, cell.controlKey], () => {
    const gate = cell.gate.value;
    basis.value = `${gate?.mode} ${gate?.scene_revision}`;
    isLeftOn.value =
      step.value !== "guide" &&
      gate?.mode === "guide" &&
      gate.state === "idle" &&
      cell.controlKey.value !== "";
  });
  basis.watch(() => (mayEnterUnseen.value = false));
  isLeftOn.watch((is) => is && void setMode("try"));

  app.addControls("guide", (): Control[] => {
    const [state, shown] = [cell.guide.value, options.shown.value];
    if (!state?.links.length || !shown) return [];
    const isInControl = cell.controlKey.value !== "";
    const isLive = isInControl && cell.gate.value?.mode === "guide" && !shown.is_virtual_only;
    const how = app.isImmersive.value
      ? "Pinch it where it turns yellow, and pull."
      : "A drag is level. Shift or a second finger makes it go up and down.";
    const effect = isLive
      ? "The real arm follows while you hold it."
      : shown.is_virtual_only
        ? "The real arm stays still."
        : `The real arm stays still, and the model springs back.${isInControl ? "" : " Take control to move the real arm."}`;
    const notice =
      state.notice && `${state.notice.charAt(0).toUpperCase()}${state.notice.slice(1).replace(/\.$/, "")}.`;
    const said = isLive ? `${effect} ${notice}`.trim() : notice || effect;
    const controls: Control[] = [
      { kind: "text", text: how },
      {
        kind: "row",
        controls: [
          {
            kind: "button",
            id: "guide-mode",
            label: "Move the real arm",
            isOn: isLive,
            disabled: !isInControl,
            async press() {
              if (shown.is_virtual_only) await options.change({ is_virtual_only: false });
              await setMode(isLive ? "try" : "guide");
            },
          },
          {
            kind: "button",
            id: "guide-virtual-only",
            label: "Virtual only",
            isOn: shown.is_virtual_only,
            press: () => options.change({ is_virtual_only: !shown.is_virtual_only }),
          },
        ],
      },
      { kind: "text", text: said, tone: isLive || notice ? "warning" : "plain" },
    ];
    if (isLive)
      controls.push({
        kind: "button",
        id: "guide-unseen",
        label: "Allow space that the scan has not seen",
        isOn: mayEnterUnseen.value,
        press: () => setMode("guide", !mayEnterUnseen.value),
      });
    if (shown.is_virtual_only)
      controls.push({
        kind: "button",
        id: "guide-reset",
        label: "Match the real arm's pose",
        press: () => app.attempt(guideCommand(app, { action: "reset" })),
      });
    return controls;
  });
}

function recorder(app: App): void {
  const { cell } = app;
  const name = new Signal("recording");
  const command = (action: string) => app.attempt(guideCommand(app, { action }));
  const saveAndReplay = async () => {
    if (!(await app.attempt(guideCommand(app, { action: "save", name: name.value }), "Saving the recording")))
      return;
    app.step.value = "run";
    await app.attempt(cell.planProgram({}), "Planning the replay");
  };
  const controls = (): Control[] => {
    const state = cell.guide.value;
    if (!state?.links.length) return [];
    const [isRecording, isIdle] = [state.recorder === "recording", state.recorder === "idle"];
    const record: Control = isRecording
      ? { kind: "button", id: "guide-pause", label: "Pause", press: () => command("pause") }
      : {
          kind: "button",
          id: "guide-record",
          label: isIdle ? "Record" : "Record more",
          press: () => command("record"),
        };
    if (isIdle) return [{ kind: "heading", text: "Record and replay" }, record];
    return [
      {
        kind: "heading",
        text: `${isRecording ? "Recording" : "Paused"}: ${state.recorded.toFixed(1)} s of motion`,
      },
      {
        kind: "row",
        controls: [
          record,
          { kind: "button", id: "guide-delete", label: "Delete", press: () => command("delete") },
        ],
      },
      {
        kind: "field",
        id: "guide-name",
        label: "Program name",
        value: name.value,
        set: (value) => (name.value = value),
      },
      {
        kind: "button",
        id: "guide-save",
        label: "Save and replay",
        role: "primary",
        disabled: !state.recorded || app.busy.value !== "",
        press: saveAndReplay,
      },
    ];
  };
  app.addControls("guide", controls, 20);
}

function optionControls(app: App, options: GuideOptions, reach: number): Control[] {
  const shown = options.shown.value;
  if (!shown || !app.cell.guide.value?.links.length) return [];
  const slider = (
    key: "gain" | "hull_margin" | "scale",
    label: string,
    [min, max, step]: [number, number, number],
    text: string,
  ): Control => ({
    kind: "slider",
    id: `guide-${key.replace("_", "-")}`,
    label,
    value: shown[key],
    min,
    max,
    step,
    shown: text,
    set: (value) => options.change({ [key]: value }),
  });
  const controls: Control[] = [
    { kind: "heading", text: "Options" },
    slider("gain", "Gain", [0.1, 3, 0.1], `${shown.gain.toFixed(1)} × the hand`),
    slider("hull_margin", "Grab from", [0.01, 0.3, 0.01], `${Math.round(100 * shown.hull_margin)} cm`),
    {
      kind: "button",
      id: "guide-apart",
      label: "Use a model beside the arm",
      isOn: isApart(shown),
      press: () =>
        options.change(
          isApart(shown) ? { scale: 1, base_from_virtual: poseMessage(new Matrix4()) } : setApart(app, reach),
        ),
    },
  ];
  if (!isApart(shown)) return controls;
  const turn = new Euler().setFromRotationMatrix(matrixOf(shown.base_from_virtual));
  const degrees = Math.round((turn.z * 180) / Math.PI);
  const place = vectorOf(shown.base_from_virtual.position);
  return [
    ...controls,
    { kind: "text", text: "Move the model by its foot." },
    slider("scale", "Size", [0.1, 2, 0.05], `${Math.round(100 * shown.scale)}%`),
    {
      kind: "slider",
      id: "guide-turn",
      label: "Turn",
      value: degrees,
      min: -175,
      max: 180,
      step: 5,
      shown: `${degrees}°`,
      set: (value) =>
        options.change({
          base_from_virtual: poseMessage(
            new Matrix4().makeRotationZ((value * Math.PI) / 180).setPosition(place),
          ),
        }),
    },
  ];
}

/** A small model: within reach in a headset, and to the left of the arm on a screen. */
function setApart({ stage, isImmersive }: App, reach: number): Partial<msg.GuideOptions> {
  const eye = stage.camera.getWorldPosition(new Vector3());
  const ahead = stage.camera.getWorldDirection(new Vector3()).setY(0).normalize();
  const left = new Vector3(0, 1, 0).cross(ahead);
  const place = isImmersive.value
    ? eye.addScaledVector(ahead, 0.55).setY(eye.y - 0.45)
    : stage.base.localToWorld(new Vector3(0, 0, 0.25 * reach)).addScaledVector(left, 0.5 * reach);
  return {
    scale: isImmersive.value ? Math.min(Math.max(DESK_REACH / reach, 0.1), 1) : 0.5,
    base_from_virtual: poseMessage(new Matrix4().setPosition(stage.base.worldToLocal(place))),
  };
}
