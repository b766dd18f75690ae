"""Checking the open program whenever it or the scene changes."""

import copy
import threading
import traceback

import numpy as np
import rospy
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.errors import CancelledError, HolocellError
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.messages import point_messages
from holocell.nodes.program_messages import program_of
from holocell.nodes.runtime import Node, latched
from holocell.nodes.scene_client import SceneClient
from holocell.nodes.state import Latest
from holocell.teaching.program import Program
from holocell.teaching.program_planner import plan_program
from holocell.teaching.reach import reach_problem


class ProgramChecks:
    """Publishes `program/check` and `program/markers`. Setting `changed` drops the work under way."""

    def __init__(
        self,
        node: Node,
        arm: ArmState,
        scene: SceneClient,
        program: Latest[msg.Program],
        changed: threading.Event,
    ) -> None:
        self._node = node
        self._arm = arm
        self._scene = scene
        self._program = program
        self._changed = changed
        self._checks = latched("program/check", msg.ProgramCheck)
        self._markers = latched("program/markers", MarkerArray)
        threading.Thread(target=self._follow, daemon=True).start()

    def _follow(self) -> None:
        while self._changed.wait() and not rospy.core.is_shutdown_requested():
            self._changed.clear()
            if (message := self._program.message) is not None:
                try:
                    self._check(message)
                except (CancelledError, rospy.ROSException):
                    continue

    def _check(self, message: msg.Program) -> None:
        check = msg.ProgramCheck(program_revision=message.revision, scene_revision=self._scene.revision)
        program, path = Program(message.name), np.empty((0, 3))
        try:
            program = program_of(message, self._node.robot)
            if program.waypoints and not check.scene_revision:
                check.error = "there is no scene yet. Scan the cell, find the arm and build the scene."
            elif program.waypoints:
                path = self._tool_path(program, check)
        except (CancelledError, rospy.ROSException):
            raise
        except HolocellError as error:
            check.error = str(error)
        except Exception as error:  # noqa: BLE001 (the next change must still be checked)
            rospy.logerr(traceback.format_exc())
            check.error = f"the check failed unexpectedly ({error!r}); the planner's log has more"
        check.is_complete = True
        self._publish(check, program, path)

    def _tool_path(self, program: Program, check: msg.ProgramCheck) -> np.ndarray:
        checker, check.scene_revision = self._scene.checker()
        near = self._arm.fresh()
        # These take milliseconds and are not dropped, so that a waypoint answers while it is dragged.
        check.problems = [reach_problem(checker, waypoint, near) for waypoint in program.waypoints]
        self._publish(check, program, np.empty((0, 3)))
        plan = plan_program(checker, program, None, self._node.settings.planning, self._check_current)
        check.unseen = plan.unseen.tolist()
        return checker.robot.tip_pose(plan.trajectory.positions)[:, :3, 3]

    def _check_current(self) -> None:
        if self._changed.is_set() or rospy.core.is_shutdown_requested():
            raise CancelledError("the program or the scene has changed")

    def _publish(self, check: msg.ProgramCheck, program: Program, path: np.ndarray) -> None:
        check.header, check.tool_path = self._node.base_header(), point_messages(path)
        self._checks.publish(copy.copy(check))
        reach, poses = self._node.robot.reach, [each.base_from_tool for each in program.waypoints]
        shown = markers.waypoints(check.header, np.reshape(poses, (-1, 4, 4)), check.problems, reach)
        # The old path stays until the new one is known, so that it does not flicker.
        if check.is_complete:
            shown += markers.tool_path(check.header, path, np.array(check.unseen, bool), reach)
        self._markers.publish(shown)
