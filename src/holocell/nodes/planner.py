"""The `planner` node: plans a move or a program, shows its preview, and keeps checking the program."""

import secrets
import threading
from dataclasses import replace
from typing import Any

from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.errors import InputError
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.jobs import Job
from holocell.nodes.messages import joints_of, point_messages, trajectory_message
from holocell.nodes.program_check import ProgramChecks
from holocell.nodes.program_messages import program_of
from holocell.nodes.runtime import OK, Node, latched
from holocell.nodes.scene_client import SceneClient
from holocell.nodes.state import Latest
from holocell.planning.planner import Plan, plan_move
from holocell.robot.model import Robot
from holocell.teaching.program_planner import plan_program

_PROGRAM_PATIENCE = 0.5  # [s]


class Planner(Node):
    """Serves the `plan_move` and `plan_program` actions."""

    def __init__(self) -> None:
        super().__init__()
        self._arm = ArmState(self)
        changed = threading.Event()
        self._scene = SceneClient(self, lambda _: changed.set())
        self._program: Latest[msg.Program] = Latest(self, "program", msg.Program, lambda _: changed.set())
        ProgramChecks(self, self._arm, self._scene, self._program, changed)
        self._plan = latched("plan", msg.Plan)
        self._markers = latched("plan/markers", MarkerArray)
        Job("plan_move", msg.PlanMoveAction, self._plan_move)
        Job("plan_program", msg.PlanProgramAction, self._plan_program)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        revision = self._scene.revision
        return OK, "ready" if revision else "waiting for a scene", {"scene revision": revision}

    def _plan_move(self, request: msg.PlanMoveGoal, job: Job) -> dict[str, Any]:
        goal = joints_of(request.goal, self.robot, "the goal")
        has_start = request.start.name or request.start.position
        start = joints_of(request.start, self.robot, "the start") if has_start else None
        job.stage("reading the scene")
        checker, revision = self._scene.checker()
        job.stage("searching")
        start = self._arm.now() if start is None else start
        plan = plan_move(checker, start, goal, self.settings.planning, job.check_cancelled)
        return {"plan": self._published(plan, checker.robot, revision)}

    def _plan_program(self, _: msg.PlanProgramGoal, job: Job) -> dict[str, Any]:
        job.stage("reading the scene")
        checker, revision = self._scene.checker()
        message = self._program.wait_for(lambda program: len(program.waypoints) > 0, _PROGRAM_PATIENCE)
        if message is None:
            raise InputError("there are no waypoints yet. Add one, or open a program.")
        program = program_of(message, checker.robot)
        job.stage("searching")
        plan = plan_program(checker, program, self._arm.now(), self.settings.planning, job.check_cancelled)
        # The gate judges unseen space from the start of the whole path, and confirms only what was shown.
        plan = replace(plan, unseen=plan.unseen | checker.unseen_along(plan.trajectory.positions))
        arrivals = [
            msg.Arrival(
                each.waypoint, each.row, [msg.DigitalOutput(*pair) for pair in each.outputs], each.wait
            )
            for each in plan.arrivals
        ]
        return {
            "plan": self._published(plan, checker.robot, revision, program=program.name, arrivals=arrivals)
        }

    def _published(self, plan: Plan, robot: Robot, revision: int, **more: Any) -> msg.Plan:
        header, tool_path = self.base_header(), robot.tip_pose(plan.trajectory.positions)[:, :3, 3]
        message = msg.Plan(
            header=header,
            id=secrets.token_hex(6),
            scene_revision=revision,
            trajectory=trajectory_message(header, plan.trajectory),
            tool_path=point_messages(tool_path),
            unseen=plan.unseen.tolist(),
            **more,
        )
        self._plan.publish(message)
        self._markers.publish(markers.tool_path(header, tool_path, plan.unseen, robot.reach))
        return message


main = Planner.main
