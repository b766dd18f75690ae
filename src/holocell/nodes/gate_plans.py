"""Approving plans, and seeing them through."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import holocell.msg as msg
from holocell.control.approval import ApprovedMove, Request, approve, check_rest
from holocell.control.halts import Halt
from holocell.control.path_run import PathRun
from holocell.errors import CancelledError, HolocellError, MotionRefusedError
from holocell.nodes.gate_core import GateCore
from holocell.nodes.jobs import Job
from holocell.nodes.messages import point_messages, trajectory_of
from holocell.nodes.runtime import latched
from holocell.nodes.state import Latest

_FEEDBACK_PERIOD = 0.05  # [s]
_MOST_APPROVED = 100
_PATH_POINTS = 40


class GatePlans:
    """Serves `execute`, and two actions for the cell's own nodes, which carry no key.

    `gate/approve` is for try mode, where the arm still moves only while the operator holds the control.
    `gate/run` is for automatic mode, and starts an approved path once the operator has started the work.

    Attributes:
        approved: What automatic mode may run, by plan id.
    """

    def __init__(self, core: GateCore, state_message: Callable[[], msg.GateState]) -> None:
        self.approved: dict[str, ApprovedMove] = {}
        self._core, self._gate, self._settings = core, core.gate, core.node.settings
        self._state_message = state_message
        self._checking = threading.Lock()  # No move starts while another is being checked.
        self._preview: Latest[msg.Plan] = Latest(core.node, "plan", msg.Plan)
        self._paths: dict[str, msg.ApprovedPath] = {}
        self._listing = latched("gate/approved", msg.ApprovedPaths)

    def open(self) -> None:
        """Begin to take goals."""
        self._list_approved()
        Job("execute", msg.ExecuteAction, self._execute, self._admit)
        Job("gate/approve", msg.ExecuteAction, lambda goal, job: self._execute(goal, job, "try"))
        Job("gate/run", msg.ExecuteAction, lambda goal, job: self._execute(goal, job, "automatic"))

    def approve(self, plan_id: str, confirm_unseen: bool, speed: float) -> None:
        """Check the last preview, and keep it for automatic mode. The arm need not be at its start."""
        with self._checking:
            self._gate.require_idle()
            if len(self.approved) >= _MOST_APPROVED:
                raise MotionRefusedError(f"{_MOST_APPROVED} plans are approved already. Forget some first.")
            move = self._checked_preview(plan_id, confirm_unseen, speed)
            rows = move.request.trajectory.positions
            some = np.unique(np.linspace(0, len(rows) - 1, _PATH_POINTS).round().astype(int))
            tool_path = point_messages(self._core.checker()[0].robot.tip_pose(rows[some])[:, :3, 3])
            with self._core.changed:
                self.approved[plan_id] = move
                self._paths[plan_id] = msg.ApprovedPath(plan_id, rows[0], rows[-1], tool_path)
                self._list_approved()

    def forget(self, plan_id: str) -> None:
        """Withdraw one approval, or all for no id. A path that is running stops. Call it under the lock."""
        if plan_id and plan_id not in self.approved:
            raise MotionRefusedError(f"the plan {plan_id!r} is not among those approved.")
        self.approved = {key: move for key, move in self.approved.items() if plan_id not in ("", key)}
        if self._gate.mode == "automatic" and self._gate.status.plan_id not in self.approved:
            self._gate.stop("its approval was withdrawn")
        self._list_approved()

    def _list_approved(self) -> None:
        self._paths = {plan_id: self._paths[plan_id] for plan_id in self.approved}
        self._listing.publish(self._core.node.base_header(), list(self._paths.values()))

    def _admit(self, goal: msg.ExecuteGoal) -> None:
        with self._core.log.refusals(f"execute {goal.plan_id}"), self._core.changed:
            self._core.lease.require(goal.control_key, time.monotonic())

    def _execute(self, goal: msg.ExecuteGoal, job: Job, keyless_mode: str = "") -> dict[str, Any]:
        try:
            with self._core.log.refusals(f"execute {goal.plan_id}"), self._checking:
                run = self._start(goal, job, keyless_mode)
        except HolocellError:
            if keyless_mode == "automatic":
                self._gate.is_working = False
            raise
        try:
            self._supervise(job, run)
        except BaseException as error:
            if not run.is_over:
                self._core.brake(str(error) or repr(error))
            raise
        if run.stop_reason:
            raise MotionRefusedError(f"the arm was stopped: {run.stop_reason}. Plan again from where it is.")
        return {}

    def _start(self, goal: msg.ExecuteGoal, job: Job, keyless_mode: str) -> PathRun:
        core, gate = self._core, self._gate
        with core.changed:
            stops, mode = gate.stops, gate.mode  # Losing control counts as a stop.
            if not keyless_mode:
                core.lease.require(goal.control_key, time.monotonic())
            elif mode != keyless_mode:
                raise MotionRefusedError(f"the gate is in {mode} mode. Change to {keyless_mode} mode first.")
            gate.require_idle()
        if mode == "automatic":
            move = self._checked_approved(goal.plan_id)
        else:
            move = self._checked_preview(goal.plan_id, goal.confirm_unseen, goal.speed)
        with core.changed:
            job.check_cancelled()
            if not core.lease.holder:
                raise MotionRefusedError(f"{core.lease.reason}. Take control first.")
            gate.require_ready(time.monotonic())
            if keyless_mode == "automatic" and not gate.is_working:
                raise MotionRefusedError("the work has not been started, or has ended.")
            if stops != gate.stops or (mode == "automatic" and goal.plan_id not in self.approved):
                raise MotionRefusedError("the operator stopped it while the plan was being checked")
            run = gate.start(move, time.monotonic())
            speed = move.request.speed or gate.settings.speed  # The limits of this moment may be lifted.
            core.log.add("command", f"execute {goal.plan_id} in {mode} mode, at {speed:g} m/s at most")
        return run

    def _checked_preview(self, plan_id: str, confirm_unseen: bool, speed: float) -> ApprovedMove:
        plan = self._preview.wait_for(lambda plan: plan.id == plan_id)
        if plan is None:
            raise MotionRefusedError(f"the plan {plan_id!r} is not the one last previewed. Plan again.")
        shown = np.array(plan.unseen, bool) if len(plan.unseen) else None
        path = trajectory_of(plan.trajectory)
        request = Request(plan.id, path, confirm_unseen, speed or None, _halts_of(plan), shown)
        return approve(request, *self._core.checker(plan.scene_revision), self._settings)

    def _checked_approved(self, plan_id: str) -> ApprovedMove:
        if (move := self.approved.get(plan_id)) is None:
            raise MotionRefusedError(f"the plan {plan_id!r} is not approved for automatic mode. Approve it.")
        if move.revision != self._gate.scene:
            move = approve(move.request, *self._core.checker(), self._settings)
            with self._core.changed:
                if plan_id in self.approved:
                    self.approved[plan_id] = move
        return move

    def _supervise(self, job: Job, run: PathRun) -> None:
        while not run.is_over:
            if job.is_cancelled:
                raise CancelledError("the move was cancelled")
            if run.checked_scene != self._gate.scene and not run.stop_reason:
                self._check_again(run)
            job.feedback(gate=self._state_message())
            with self._core.changed:
                self._core.changed.wait(_FEEDBACK_PERIOD)

    def _check_again(self, run: PathRun) -> None:
        try:
            checker, scene = self._core.checker()
            check_rest(run.move, run.first_row, checker, self._settings)
        except HolocellError as error:
            raise MotionRefusedError(f"the scene has changed, and {error}") from error
        with self._core.changed:
            run.checked_scene = scene


def _halts_of(plan: msg.Plan) -> tuple[Halt, ...]:
    return tuple(
        Halt(each.waypoint, each.point, tuple((out.name, out.value) for out in each.outputs), each.wait)
        for each in plan.arrivals
        if each.outputs or each.wait
    )
