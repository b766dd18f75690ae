"""The `motion_gate` node: the only one that commands the arm."""

import gc
import threading
import time
from typing import Any

import numpy as np
import rospy
from std_srvs.srv import Trigger, TriggerResponse
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.control.approval import Request, approve, check_way
from holocell.control.gate import Gate, Status
from holocell.control.halts import Halt
from holocell.errors import CancelledError, HolocellError, MotionRefusedError
from holocell.nodes import markers
from holocell.nodes.arm_state import ArmState
from holocell.nodes.control_desk import ControlDesk
from holocell.nodes.gate_output import GateOutput
from holocell.nodes.jobs import Job
from holocell.nodes.messages import trajectory_of
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.nodes.scene_client import SceneClient
from holocell.nodes.state import Latest
from holocell.nodes.tracking_memory import TrackingMemory

_REPORT_PERIOD = 0.1


class MotionGate(Node):
    """Serves the `execute` action and the `stop` service, and ticks the gate."""

    def __init__(self) -> None:
        super().__init__()
        self._gate = Gate(self.robot, self.settings.gate)
        self._changed = threading.Condition()
        self._stops = 0
        self._reported, self._reported_at = Status(reason="starting"), 0.0
        self._output = GateOutput(self.robot, self._gate)
        self._state = latched("gate/state", msg.GateState)
        self._markers = latched("gate/markers", MarkerArray)
        self._control = ControlDesk(self, self._changed, self._stop).lease
        self._arm = ArmState(self, self._on_joints)
        self._scene = SceneClient(self, self._on_scene)
        self._preview: Latest[msg.Plan] = Latest(self, "plan", msg.Plan)
        self._on_tracking(TrackingMemory.recall())
        self.subscribe("tracking", msg.Tracking, self._on_tracking, queue_size=None)
        self.subscribe("hold_to_run", msg.HoldToRun, self._on_hold, queue_size=None)
        rospy.Service("stop", Trigger, self._on_stop)
        Job("execute", msg.ExecuteAction, self._execute_by_key, self._admit)
        # For spoken approval, which carries no key. The arm still moves only while the holder holds it.
        Job("gate/approve", msg.ExecuteAction, self._execute)
        rospy.on_shutdown(self._brake_before_exit)

    def spin(self) -> None:
        gc.freeze()  # A full collection of all that was imported would stall the commands.
        threading.Thread(target=self._tick_forever, daemon=True).start()
        super().spin()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        status = self._gate.status
        if self._arm.fresh() is None:
            return WARN, "no joint states", {}
        return OK, _summary(status), {"plan": status.plan_id, "scene revision": self._scene.revision}

    def _tick_forever(self) -> None:
        period, tick = 1 / self.settings.gate.rate, self.guarded(self._tick)
        while not rospy.is_shutdown():
            started = time.monotonic()
            tick(started)
            time.sleep(max(0.0, started + period - time.monotonic()))

    def _tick(self, now: float) -> None:
        with self._changed:
            self._control.notice_silence(now)
            command, status = self._gate.step(now), self._gate.status
            if command is not None:
                self._output.send(command, now)
            is_news = _summary(status) != _summary(self._reported)
            if is_news:
                self._changed.notify_all()
        if is_news:
            rospy.loginfo(f"gate: {_summary(status)}")
            label = markers.label(self.base_header(), "gate", _summary(status), self.robot.reach, line=1)
            self._markers.publish([label])
        if is_news or now - self._reported_at > _REPORT_PERIOD:
            self._reported, self._reported_at = status, now
            self._state.publish(self._state_message(status))

    def _state_message(self, status: Status) -> msg.GateState:
        return msg.GateState(
            header=self.base_header(),
            state=status.state,
            reason=status.reason,
            hold_lapsed=status.hold_lapsed,
            plan_id=status.plan_id,
            progress=status.progress,
            scene_revision=self._scene.revision,
        )

    def _on_joints(self, joints: np.ndarray, when: float) -> None:
        with self._changed:
            self._gate.observe_joints(joints, when)

    def _on_scene(self, scene: msg.Scene) -> None:
        with self._changed:
            self._gate.observe_revision(scene.revision)
            self._changed.notify_all()

    def _on_tracking(self, tracking: msg.Tracking | TrackingMemory) -> None:
        # Only a new fit lifts the bar: a referencer that knows of none says nothing about a loss.
        with self._changed:
            if tracking.state == msg.Tracking.LOST:
                self._gate.observe_tracking(tracking.reason or "tracking is lost. Find the arm again.")
            elif tracking.state == msg.Tracking.TRACKING:
                self._gate.observe_tracking("")

    def _on_hold(self, message: msg.HoldToRun) -> None:
        with self._changed:
            if self._control.renew(message.control_key, now := time.monotonic()):
                self._gate.hold(message.plan_id, message.held, now)

    def _on_stop(self, _: Any) -> TriggerResponse:
        self._stop("the operator stopped it")
        return TriggerResponse(True, "stopping")

    def _stop(self, reason: str) -> None:
        with self._changed:
            self._stops += 1
            self._gate.stop(reason)

    def _brake(self, reason: str) -> None:
        self._stop(reason)
        with self._changed:
            self._changed.wait_for(lambda: self._gate.status.state == "idle", timeout=5)

    def _brake_before_exit(self) -> None:
        self._brake("the gate is shutting down")

    def _admit(self, goal: msg.ExecuteGoal) -> None:
        with self._changed:
            self._control.require(goal.control_key, time.monotonic())

    def _execute_by_key(self, goal: msg.ExecuteGoal, job: Job) -> dict[str, Any]:
        self._admit(goal)
        return self._execute(goal, job)

    def _execute(self, goal: msg.ExecuteGoal, job: Job) -> dict[str, Any]:
        stops = self._stops  # Losing control counts as a stop.
        plan = self._preview.wait_for(lambda plan: plan.id == goal.plan_id)
        if plan is None:
            raise MotionRefusedError(f"the plan {goal.plan_id!r} is not the one last previewed. Plan again.")
        trajectory = trajectory_of(plan.trajectory)
        request = Request(plan.id, trajectory, goal.confirm_unseen, goal.speed or None, _halts_of(plan))
        move = approve(request, *self._scene.checker(plan.scene_revision), self.settings)
        with self._changed:
            job.check_cancelled()
            if not self._control.holder:
                raise MotionRefusedError(f"{self._control.reason}. Take control first.")
            if stops != self._stops:
                raise MotionRefusedError("the operator stopped it while the plan was being checked")
            self._gate.start(move, time.monotonic())
        try:
            self._supervise(job, move.revision)
        except BaseException as error:
            self._brake(str(error))
            raise
        if reason := self._gate.status.reason:
            raise MotionRefusedError(f"the arm was stopped: {reason}. Plan again from where it is.")
        return {}

    def _supervise(self, job: Job, checked_revision: int) -> None:
        while (status := self._gate.status).state != "idle":
            if job.is_cancelled:
                raise CancelledError("the move was cancelled")
            if self._scene.revision != checked_revision:
                checked_revision = self._check_again()
            job.feedback(gate=self._state_message(status))
            with self._changed:
                self._changed.wait(_REPORT_PERIOD / 2)

    def _check_again(self) -> int:
        checker, revision = self._scene.checker()
        with self._changed:
            rest = self._gate.rest_of_move()
        if rest is not None:
            move, positions = rest
            try:
                check_way(positions, checker, move.request.confirm_unseen, self.settings.planning.strict)
            except HolocellError as error:
                raise MotionRefusedError(f"the scene has changed, and {error}") from error
            with self._changed:
                self._gate.confirm_clear(move, revision)
        return revision


def _halts_of(plan: msg.Plan) -> tuple[Halt, ...]:
    return tuple(
        Halt(each.waypoint, each.point, tuple((out.name, out.value) for out in each.outputs), each.wait)
        for each in plan.arrivals
        if each.outputs or each.wait
    )


def _summary(status: Status) -> str:
    return f"{status.state}: {status.reason}" if status.reason else status.state


main = MotionGate.main
