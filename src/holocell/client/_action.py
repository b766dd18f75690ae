"""Running one of the cell's actions to its end.

roslibpy's own action client cannot wait for a cell that is still starting, or tell that a server has died.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress

from holocell.client._connection import Connection, Message
from holocell.client._messages import matrix_of
from holocell.control.goal_watch import GoalWatch
from holocell.errors import BridgeError, CancelledError, HolocellError, SeveralArmsError

_TICK = 0.05
_PREEMPTED, _SUCCEEDED, _RECALLED = 2, 3, 8


class Action:
    """An actionlib client for one goal at a time."""

    def __init__(self, connection: Connection, name: str, kind: str, refusal: type[HolocellError]) -> None:
        self._connection, self._name, self._refusal = connection, name, refusal
        self._watch = GoalWatch(name, "", connection.timeout)
        self._is_served = False
        self._feedback: Message | None = None
        self._result: Message | None = None
        connection.advertise(f"{name}/goal", f"{kind}ActionGoal")
        connection.advertise(f"{name}/cancel", "actionlib_msgs/GoalID")
        connection.subscribe(f"{name}/result", f"{kind}ActionResult", self._on_result)
        connection.subscribe(f"{name}/feedback", f"{kind}ActionFeedback", self._on_feedback)
        connection.subscribe(f"{name}/status", "actionlib_msgs/GoalStatusArray", self._on_status)

    def wait_for_server(self) -> None:
        """Wait until the node that serves it is up."""
        self._connection.require(lambda: self._is_served, self._name)

    def run(self, goal: Message, on_tick: Callable[[Message], None] = lambda _: None) -> Message:
        """Return the result, or raise its error. `on_tick` gets the latest feedback, 20 times a second."""
        self.wait_for_server()
        goal_id = secrets.token_hex(8)
        self._watch = GoalWatch(self._name, goal_id, self._connection.timeout)
        self._feedback = self._result = None
        self._connection.publish(f"{self._name}/goal", {"goal_id": {"id": goal_id}, "goal": goal})
        try:
            while not self._connection.wait(lambda: self._result is not None, _TICK):
                if fault := self._watch.fault():
                    raise BridgeError(fault)
                if self._feedback is not None:
                    on_tick(self._feedback)
        except BaseException:
            with suppress(BridgeError):
                self._connection.publish(f"{self._name}/cancel", {"id": goal_id})
            raise
        assert self._result is not None
        status, result = self._result["status"], self._result["result"]
        if result.get("candidates"):
            raise SeveralArmsError(result["error"], [matrix_of(pose) for pose in result["candidates"]])
        if status["status"] != _SUCCEEDED:
            error = CancelledError if status["status"] in (_PREEMPTED, _RECALLED) else self._refusal
            raise error(result["error"] or status["text"])
        return result

    def _on_status(self, message: Message) -> None:
        self._is_served = True
        self._watch.hear(status["goal_id"]["id"] for status in message["status_list"])

    def _on_feedback(self, message: Message) -> None:
        if message["status"]["goal_id"]["id"] == self._watch.goal_id:
            self._feedback = message["feedback"]

    def _on_result(self, message: Message) -> None:
        if message["status"]["goal_id"]["id"] == self._watch.goal_id:
            self._result = message
