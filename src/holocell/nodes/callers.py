"""Asking other nodes to act. Their `error` is raised here."""

from collections.abc import Callable
from typing import Any

import actionlib
import rospy

from holocell.control.goal_watch import GoalWatch
from holocell.errors import CancelledError, InputError

_PATIENCE = 10.0
_POLL = rospy.Duration.from_sec(0.1)


def call(service: str, kind: type, **fields: Any) -> Any:
    """Call one of the cell's services."""
    try:
        reply = rospy.ServiceProxy(service, kind)(**fields)
    except (rospy.ServiceException, rospy.ROSException) as error:
        raise InputError(
            f"{rospy.resolve_name(service)} does not answer ({error}). Check its node."
        ) from error
    if refusal := getattr(reply, "error", ""):
        raise InputError(refusal)
    return reply


class ActionCaller:
    """Runs one goal at a time on one of the cell's actions."""

    def __init__(self, name: str, kind: type) -> None:
        self._name = rospy.resolve_name(name)
        self._client = actionlib.SimpleActionClient(name, kind)

    def run(self, goal: Any, is_cancelled: Callable[[], bool], on_feedback: Any = None) -> Any:
        """Return the result."""
        if not self._client.wait_for_server(rospy.Duration.from_sec(_PATIENCE)):
            raise InputError(f"{self._name} does not answer. Check its node.")
        if is_cancelled():
            raise CancelledError(f"{self._name} was cancelled")
        self._client.send_goal(goal, feedback_cb=on_feedback)
        goal_id = self._client.gh.comm_state_machine.action_goal.goal_id.id
        status, watch = None, GoalWatch(self._name, goal_id, _PATIENCE)
        while not self._client.wait_for_result(_POLL):
            if is_cancelled() or rospy.is_shutdown():
                self._client.cancel_goal()
                raise CancelledError(f"{self._name} was cancelled")
            if status is not (latest := self._client.action_client.last_status_msg):
                status = latest
                watch.hear(each.goal_id.id for each in latest.status_list)
            if fault := watch.fault():
                self._client.cancel_goal()
                raise InputError(fault)
        result = self._client.get_result()
        if self._client.get_state() != actionlib.GoalStatus.SUCCEEDED:
            raise InputError(getattr(result, "error", "") or f"{self._name} was interrupted. Try again.")
        return result
