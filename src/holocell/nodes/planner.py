"""The `planner` node: plans a move and shows its preview."""

import secrets
from typing import Any

from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.jobs import Job
from holocell.nodes.messages import joints_of, point_messages, trajectory_message
from holocell.nodes.runtime import OK, Node, latched
from holocell.nodes.scene_client import SceneClient
from holocell.planning.planner import plan_move


class Planner(Node):
    """Serves the `plan_move` action."""

    def __init__(self) -> None:
        super().__init__()
        self._arm = ArmState(self)
        self._scene = SceneClient(self)
        self._plan = latched("plan", msg.Plan)
        self._markers = latched("plan/markers", MarkerArray)
        Job("plan_move", msg.PlanMoveAction, self._plan_move)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        revision = self._scene.revision
        return OK, "ready" if revision else "waiting for a scene", {"scene revision": revision}

    def _plan_move(self, request: msg.PlanMoveGoal, job: Job) -> dict[str, Any]:
        goal = joints_of(request.goal, self.robot, "the goal")
        job.stage("reading the scene")
        checker, revision = self._scene.checker()
        job.stage("searching")
        plan = plan_move(checker, self._arm.now(), goal, self.settings.planning, job.check_cancelled)
        header, tool_path = self.base_header(), self.robot.tip_pose(plan.trajectory.positions)[:, :3, 3]
        message = msg.Plan(
            header=header,
            id=secrets.token_hex(6),
            scene_revision=revision,
            trajectory=trajectory_message(header, plan.trajectory),
            tool_path=point_messages(tool_path),
            unseen=plan.unseen.tolist(),
        )
        self._plan.publish(message)
        self._markers.publish(markers.tool_path(header, tool_path, plan.unseen, self.robot.reach))
        return {"plan": message}


main = Planner.main
