"""Long jobs as actions, with feedback, cancelling, and an `error` in the result."""

import traceback
from collections.abc import Callable
from typing import Any

import actionlib
import rospy

from holocell.errors import CancelledError, HolocellError


class _Server(actionlib.SimpleActionServer):
    """Screens a goal before it can displace the one that is running."""

    screen: Callable[[Any], bool]

    def internal_goal_callback(self, goal: Any) -> None:
        if self.screen(goal):
            super().internal_goal_callback(goal)


class Job:
    """Serves one action. A new goal cancels the one before it."""

    def __init__(
        self,
        name: str,
        action: type,
        work: Callable[[Any, "Job"], dict[str, Any]],
        admit: Callable[[Any], None] = lambda _: None,
    ) -> None:
        """`work` takes the goal and this job, and returns the fields of the result.

        A goal for which `admit` raises is rejected, and the running one goes on.
        """
        blank = action()
        self._name = rospy.resolve_name(name)
        self._result = type(blank.action_result.result)
        self._feedback = type(blank.action_feedback.feedback)
        self._work = work
        self._admit = admit
        self._details: dict[str, Any] = {}
        self._server = _Server(name, action, self._run, auto_start=False)
        self._server.screen = self._screen
        self._server.start()

    @property
    def is_cancelled(self) -> bool:
        """Whether the client has cancelled, or the node is shutting down."""
        return self._server.is_preempt_requested() or rospy.core.is_shutdown_requested()

    def check_cancelled(self) -> None:
        """Raise `CancelledError` if the job should end."""
        if self.is_cancelled:
            raise CancelledError(f"{self._name} was cancelled")

    def feedback(self, **fields: Any) -> None:
        """Tell the client how it is going."""
        self._server.publish_feedback(self._feedback(**fields))

    def stage(self, stage: str) -> None:
        """Begin a stage, unless cancelled."""
        self.check_cancelled()
        self.feedback(stage=stage)

    def add_to_refusal(self, **fields: Any) -> None:
        """Give the result more than its `error`, should this goal be refused."""
        self._details |= fields

    def _screen(self, handle: Any) -> bool:
        try:
            self._admit(handle.get_goal())
        except HolocellError as error:
            rospy.logwarn(f"{self._name}: {error}")
            handle.set_rejected(self._result(error=str(error)), str(error))
            return False
        return True

    def _run(self, goal: Any) -> None:
        self._details = {}
        try:
            self._server.set_succeeded(self._result(**self._work(goal, self)))
        except CancelledError as error:
            self._server.set_preempted(self._result(error=str(error)), str(error))
        except HolocellError as error:
            rospy.logwarn(f"{self._name}: {error}")
            self._server.set_aborted(self._result(error=str(error), **self._details), str(error))
        except Exception as error:  # noqa: BLE001 (a client must never read a fault of ours as success)
            rospy.logerr(traceback.format_exc())
            text = f"{self._name} failed unexpectedly ({error!r}); the node's log has more"
            self._server.set_aborted(self._result(error=text), text)
