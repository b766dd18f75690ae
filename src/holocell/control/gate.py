"""The motion gate: the only source of commands to the arm."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from holocell.control.approval import ApprovedMove
from holocell.control.hold_to_run import HoldToRun
from holocell.control.lookahead import Lookahead
from holocell.control.path_clock import PathClock
from holocell.errors import MotionRefusedError
from holocell.robot.model import Robot
from holocell.settings.gate import GateSettings

State = Literal["idle", "waiting", "moving", "braking"]


@dataclass(frozen=True)
class Status:
    """What the gate is doing. When idle, `reason` says why the last move stopped; empty if it arrived."""

    state: State = "idle"
    reason: str = ""
    plan_id: str = ""
    progress: float = 0.0
    hold_lapsed: bool = False


@dataclass(frozen=True, eq=False)
class Command:
    """Where the joints should be now, how fast they are moving, and the digital outputs to set."""

    positions: np.ndarray
    velocities: np.ndarray
    outputs: tuple[tuple[str, bool], ...] = ()


class _Run:
    """One approved move in progress."""

    def __init__(self, move: ApprovedMove, settings: GateSettings) -> None:
        self.move = move
        self.trajectory = move.request.trajectory
        self.halts = deque(move.request.halts)
        self.waited: float | None = None  # None until the outputs of the next halt have been set.
        self._tick = 1 / settings.rate
        self.clock = self.clock_from(0.0)
        self.hold = HoldToRun(settings.hold_timeout)
        self.checked_revision = move.revision
        self.stop_reason = ""
        # Where the arm may be, given its lag: among the places it was lately told to be.
        self.recent = deque(
            [self.trajectory.positions[0]], maxlen=round(settings.max_lag * settings.rate) + 1
        )

    def clock_from(self, start: float) -> PathClock:
        """Return a clock that runs to the next halt, or else to the end."""
        end = self.trajectory.times[self.halts[0].row if self.halts else -1]
        return PathClock(start, float(end), self.move.pace_change, self._tick)


class Gate:
    """Runs one approved move at a time, while everything that it needs is there.

    Call `step` at the settings' rate. Times are from any one monotonic clock [s]. Not thread-safe.
    """

    def __init__(self, robot: Robot, settings: GateSettings) -> None:
        self.status = Status()
        self._robot = robot
        self._settings = settings
        self._joints = np.zeros(len(robot.joint_names))
        self._joints_time = -np.inf
        self._revision = 0
        self._lost = ""
        self._run: _Run | None = None

    def observe_joints(self, joints: np.ndarray, when: float) -> None:
        """Take the arm's measured state."""
        self._joints, self._joints_time = self._robot.check_joints(joints, "the joint states"), when

    def observe_revision(self, revision: int) -> None:
        """Hear that the scene has changed. A move waits until `confirm_clear` says that it may go on."""
        self._revision = revision

    def observe_tracking(self, lost: str) -> None:
        """Hear why tracking is lost, which drops the move and bars others; empty once the arm is found."""
        self._lost = lost
        if lost:
            self.stop("tracking was lost")

    def rest_of_move(self) -> tuple[ApprovedMove, np.ndarray] | None:
        """Return the present move, and the rows that the arm has yet to pass."""
        if (run := self._run) is None:
            return None
        lagging = run.clock.time - self._settings.max_lag * run.move.pace
        first = max(int(np.searchsorted(run.trajectory.times, lagging)) - 1, 0)
        return run.move, run.trajectory.positions[first:]

    def confirm_clear(self, move: ApprovedMove, revision: int) -> None:
        """Hear that the rest of `move` is clear in the scene of `revision`."""
        if self._run is not None and self._run.move is move:
            self._run.checked_revision = revision

    def hold(self, plan_id: str, held: bool, now: float) -> None:
        """Take a hold-to-run message. A press counts for its own plan alone; a release always counts."""
        if self._run is not None and (not held or plan_id == self._run.move.request.plan_id):
            self._run.hold.report(held, now)

    def start(self, move: ApprovedMove, now: float) -> None:
        """Take on a move, which then waits for hold-to-run."""
        if self._lost:
            raise MotionRefusedError(self._lost)
        if self._run is not None:
            raise MotionRefusedError("another plan is approved. Stop it first.")
        if self._joints_are_stale(now):
            raise MotionRefusedError("no joint states are arriving. Start the arm's driver.")
        if offset := self._offset_from(move.request.trajectory.positions[:1]):
            raise MotionRefusedError(f"the arm has moved since it was planned for: {offset}. Plan again.")
        self._run = _Run(move, self._settings)
        self.status = Status("waiting", self._run.hold.objection(now), move.request.plan_id)

    def stop(self, reason: str) -> None:
        """Brake along the path and drop the move. Nothing moves until another is approved."""
        if self._run is not None:
            self._run.stop_reason = self._run.stop_reason or reason

    def step(self, now: float) -> Command | None:
        """Advance by one tick, and return the command to send, if the arm is to move."""
        if (run := self._run) is None:
            return None
        if self._joints_are_stale(now):
            self.stop("the joint states went silent")
        elif offset := self._offset_from(np.array(run.recent)):
            self.stop(f"the arm is not following its commands: {offset}")

        objection = self._objection(run, now)
        before, was_moving = run.recent[-1], run.clock.pace > 0
        run.clock.tick(0.0 if objection else run.move.pace)
        positions = run.trajectory.at(run.clock.time)
        run.recent.append(positions)
        velocities = (positions - before) * self._settings.rate * (run.clock.pace > 0)
        outputs = self._serve_halt(run) if run.halts and run.clock.is_at_end and not objection else ()
        self._report(run, objection)
        if not (was_moving or outputs) and np.array_equal(positions, before):
            return None
        return Command(positions, velocities, outputs)

    def lookahead(self, command: Command) -> Lookahead:
        """Return what should follow `command`, the last that `step` gave, if nothing more is heard."""
        if (run := self._run) is None:
            return Lookahead.through(command.positions[None], command.velocities)
        times, path = run.clock.ahead(self._settings.horizon), run.trajectory
        rows = np.transpose([np.interp(times, path.times, joint) for joint in path.positions.T])
        return Lookahead.through(rows, command.velocities)

    def _serve_halt(self, run: _Run) -> tuple[tuple[str, bool], ...]:
        """Spend a tick at a halt, once the arm is really there, and return the outputs that are due."""
        halt = run.halts[0]
        if run.waited is None:
            if self._offset_from(run.recent[-1][None]):
                return ()
            run.waited = 0.0
            return halt.outputs
        run.waited += 1 / self._settings.rate
        if run.waited >= halt.wait:
            run.halts.popleft()
            run.waited, run.clock = None, run.clock_from(run.clock.time)
        return ()

    def _objection(self, run: _Run, now: float) -> str:
        """Say why the arm may not go on, if it may not."""
        if reason := run.stop_reason or run.hold.objection(now):
            return reason
        if run.checked_revision != self._revision:
            return "the scene has changed, and the path is being checked again"
        is_setting_off = run.clock.pace == 0 and not run.clock.is_at_end
        if is_setting_off and self._offset_from(run.recent[-1][None]):
            return "the arm has yet to reach its commanded place"
        return ""

    def _report(self, run: _Run, objection: str) -> None:
        is_done = run.clock.is_at_end and not run.halts
        has_arrived = is_done and not self._offset_from(run.trajectory.positions[-1:])
        state: State
        if run.clock.pace == 0 and (run.stop_reason or has_arrived):
            state, objection, self._run = "idle", run.stop_reason, None
        elif not objection and run.waited is not None:
            state, objection = "waiting", f"at {run.halts[0].waypoint}"
        elif not objection:
            state = "moving"
        else:
            state = "braking" if run.clock.pace > 0 else "waiting"
        progress = run.clock.time / run.trajectory.duration if run.trajectory.duration else 1.0
        self.status = Status(state, objection, run.move.request.plan_id, progress, run.hold.has_lapsed)

    def _joints_are_stale(self, now: float) -> bool:
        return now - self._joints_time > self._settings.joints_timeout

    def _offset_from(self, places: np.ndarray) -> str:
        """Name the joint that is outside the span of `places` by more than the tolerance, if one is."""
        offsets = np.maximum(places.min(axis=0) - self._joints, self._joints - places.max(axis=0))
        worst = int(offsets.argmax())
        if offsets[worst] <= self._settings.position_tolerance:
            return ""
        return f"{self._robot.joint_names[worst]} is off by {offsets[worst]:.3g}"
