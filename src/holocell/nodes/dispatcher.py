"""The `dispatcher` node: starts the approved paths in turn, and leaves people their goals."""

import threading
import time
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, PointStamped
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import CancelledError, HolocellError
from holocell.geometry.transforms import apply, invert
from holocell.human.dispatch import Choice, Dispatch, Goal, Path
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.callers import ActionCaller, call
from holocell.nodes.messages import matrix_of, point_messages, points_of
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.nodes.state import Latest

_PERIOD = 0.05  # [s]
_GOALS_PERIOD = 0.25  # [s]
_NOT_STARTED = "the operator has not started the work"
_ENDED = "the work has ended"


class Dispatcher(Node):
    """Works only while the gate says that the operator wants it to, which the gate checks for each path."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._dispatch = Dispatch(self.settings.dispatch, self.settings.gate.position_tolerance)
        self._goals: dict[str, np.ndarray] | None = None
        self._rest_reason = _NOT_STARTED
        self._shown: tuple[Choice, bool] | None = None
        self._next = latched("dispatch/next", msg.NextMove)
        self._markers = latched("dispatch/markers", MarkerArray)
        self._arm, self._run = ArmState(self), ActionCaller("gate/run", msg.ExecuteAction)
        self._gate: Latest[msg.GateState] = Latest(self, "gate/state", msg.GateState)
        self._tracking: Latest[msg.Tracking] = Latest(self, "tracking", msg.Tracking)
        self.subscribe("gate/approved", msg.ApprovedPaths, self._on_paths, queue_size=1)
        self.subscribe("intention/state", msg.Intention, self._on_intention, queue_size=20)
        rospy.Timer(rospy.Duration.from_sec(_GOALS_PERIOD), self.guarded(self._keep_goals))

    def spin(self) -> None:
        step = self.guarded(self._step)
        while not rospy.is_shutdown():
            step(None)
            time.sleep(_PERIOD)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        choice, is_working = self._shown or (Choice(None, _NOT_STARTED), False)
        is_stuck = is_working and not (choice.path or choice.yielded)
        return WARN if is_stuck else OK, choice.reason, {"working": is_working}

    @property
    def _is_working(self) -> bool:
        return self._gate.message is not None and self._gate.message.is_working

    def _step(self, _: None) -> None:
        gate = self._gate.message
        if gate is None or not gate.is_working:
            with self._lock:
                self._dispatch.forget_pick()
            self._show(Choice(None, self._rest_reason))
        elif gate.state == gate.IDLE:
            self._rest_reason = _ENDED
            with self._lock:
                choice = self._dispatch.choose(self._arm.now(), time.monotonic())
            self._show(choice)
            if choice.path is not None:
                self._follow(choice.path)

    def _follow(self, path: Path) -> None:
        try:
            self._run.run(msg.ExecuteGoal(plan_id=path.plan_id), self._is_over)
        except CancelledError:
            self._rest_reason = (self._gate.message or msg.GateState()).reason or _ENDED
            return
        except HolocellError as error:
            self._rest_reason = str(error)
            return
        with self._lock:
            self._dispatch.take(path, time.monotonic())

    def _is_over(self) -> bool:
        """Whether to wait no longer. actionlib can lose a result that comes at once, as a refusal does."""
        gate = self._gate.message
        return gate is not None and gate.state == gate.IDLE and not gate.is_working

    def _show(self, choice: Choice) -> None:
        if (shown := (choice, self._is_working)) == self._shown:
            return
        self._shown, header, reach = shown, self.base_header(), self.robot.reach
        taken, left = (
            np.empty((0, 3)) if path is None else path.tool_path for path in (choice.path, choice.yielded)
        )
        self._next.publish(
            header=header,
            is_working=shown[1],
            plan_id=choice.path.plan_id if choice.path else "",
            path=point_messages(taken),
            yielded_plan_id=choice.yielded.plan_id if choice.yielded else "",
            reason=choice.reason,
        )
        label = markers.label(header, "next", f"next move: {choice.reason}", reach, line=4)
        self._markers.publish([*markers.next_move(header, taken, left, reach), label])

    def _on_paths(self, approved: msg.ApprovedPaths) -> None:
        paths = [
            Path(each.plan_id, np.array(each.start), np.array(each.end), points_of(each.tool_path))
            for each in approved.paths
        ]
        with self._lock:
            self._dispatch.set_paths(paths)

    def _on_intention(self, intention: msg.Intention) -> None:
        places = points_of([goal.position for goal in intention.goals])
        if intention.header.frame_id == self.frame("scan"):
            if (tracking := self._tracking.message) is None or tracking.state != tracking.TRACKING:
                return
            places = apply(invert(matrix_of(tracking.scan_from_base)), places)
        goals = {
            each.name: Goal(place, each.probability)
            for each, place in zip(intention.goals, places, strict=True)
        }
        with self._lock:
            self._goals = {name: goal.place for name, goal in goals.items()}
            self._dispatch.observe(intention.person, goals, intention.picked, time.monotonic())

    def _keep_goals(self, _: Any) -> None:
        with self._lock:
            edits = {} if self._goals is None else self._dispatch.goal_edits(self._goals)
            self._goals = None
        for name, place in edits.items():
            if place is None:
                call("intention/goals", srv.EditGoals, action=srv.EditGoalsRequest.REMOVE, name=name)
            else:
                position = PointStamped(self.base_header(), Point(*place))
                call(
                    "intention/goals",
                    srv.EditGoals,
                    action=srv.EditGoalsRequest.SET,
                    name=name,
                    position=position,
                )


main = Dispatcher.main
