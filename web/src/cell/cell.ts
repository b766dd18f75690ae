import type * as msg from "../generated/messages";
import { Signal } from "../signal";
import type { Link } from "./link";
import { outfitOf } from "./outfit";
import type * as ros from "./ros-types";
import { Voxels } from "./voxels";

/** The running cell: its state, and what the page can ask of it. A layer follows its own topics on `link`. */
export function cellOn(link: Link) {
  const scene = link.follow<msg.SceneState>("scene/state", "holocell/SceneState");
  const controlKey = new Signal("");
  const gate = link.follow<msg.GateState>("gate/state", "holocell/GateState");
  return {
    link,
    ...outfitOf(link, gate),
    joints: link.follow<ros.JointState>("joint_states", "sensor_msgs/JointState", { throttle_rate: 30 }),
    scan: link.follow<msg.ScanStatus>("scan/status", "holocell/ScanStatus"),
    coverage: link.follow<msg.Coverage>("scan/coverage", "holocell/Coverage"),
    fit: link.follow<msg.Fit>("fit", "holocell/Fit"),
    tracking: link.follow<msg.Tracking>("tracking", "holocell/Tracking"),
    scene,
    voxels: new Voxels(link, scene),
    program: link.follow<msg.Program>("program", "holocell/Program"),
    check: link.follow<msg.ProgramCheck>("program/check", "holocell/ProgramCheck"),
    plan: link.follow<msg.Plan>("plan", "holocell/Plan"),
    gate,
    separation: link.follow<msg.Separation>("separation/state", "holocell/Separation", { queue_length: 1 }),
    control: link.follow<msg.ControlState>("control/state", "holocell/ControlState"),
    guide: link.follow<msg.GuideState>("guide/state", "holocell/GuideState"),
    workflow: link.follow<msg.WorkflowState>("workflow/state", "holocell/WorkflowState"),
    /** Empty unless this page is in control of motion. */
    controlKey,

    findArm: link.action<msg.ReferenceGoal, msg.ReferenceResult>("reference", "holocell/Reference"),
    buildScene: link.action<msg.BuildSceneGoal, msg.BuildSceneResult>("build_scene", "holocell/BuildScene"),
    planProgram: link.action<msg.PlanProgramGoal, msg.PlanProgramResult>(
      "plan_program",
      "holocell/PlanProgram",
    ),
    planMove: link.action<msg.PlanMoveGoal, msg.PlanMoveResult>("plan_move", "holocell/PlanMove"),
    execute: link.action<msg.ExecuteGoal, msg.ExecuteResult>("execute", "holocell/Execute"),
    editScene: (edit: ros.Sent<msg.EditSceneRequest>) =>
      link.call<msg.EditSceneRequest, msg.EditSceneResponse>("scene/edit", edit),
    editProgram: (edit: ros.Sent<msg.EditProgramRequest>) =>
      link.call<msg.EditProgramRequest, msg.EditProgramResponse>("program/edit", edit),
    commandGate: (request: ros.Sent<msg.GateCommandRequest>) =>
      link.call<msg.GateCommandRequest, object>("gate/command", {
        ...request,
        control_key: controlKey.value,
      }),
    commandHandheld: (request: ros.Sent<msg.HandheldCommandRequest>) =>
      link.call<msg.HandheldCommandRequest, object>("handheld/command", request),
    stop: () => link.call<object, ros.Trigger>("stop", {}),
  };
}

export type Cell = ReturnType<typeof cellOn>;
