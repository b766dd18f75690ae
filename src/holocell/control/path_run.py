"""One approved move in progress."""

from collections import deque

import numpy as np

from holocell.control.approval import ApprovedMove
from holocell.control.arm_watch import ArmWatch
from holocell.control.hold_to_run import HoldToRun
from holocell.control.path_clock import PathClock
from holocell.control.speed_rules import SpeedRules
from holocell.control.status import Outputs, State, Status
from holocell.settings.gate import GateSettings


class PathRun:
    """Follows the move's trajectory, and brakes along it.

    Attributes:
        hold: The hold-to-run control; None in automatic mode.
        interruption: In automatic mode, why it waits for `resume`.
        checked_scene: The scene in which the rest of the way is known to be clear.
    """

    def __init__(self, move: ApprovedMove, needs_hold: bool, arm: ArmWatch, settings: GateSettings) -> None:
        self.move = move
        self.hold = HoldToRun(settings.hold_timeout) if needs_hold else None
        self.checked_scene = move.revision
        self.braking = move.top_speed * move.pace_change
        self.stop_reason = self.interruption = ""
        self.is_over = False
        self._arm, self._settings = arm, settings
        self._path = move.request.trajectory
        self._halts = deque(move.request.halts)
        self._waited: float | None = None  # None until the outputs of the next halt have been set.
        self._clock = self._clock_from(0.0)
        self._objection, self._wanted = "", 0.0

    @property
    def is_moving(self) -> bool:
        """Whether the commands are changing."""
        return self._clock.pace > 0

    @property
    def first_row(self) -> int:
        """The first row that the arm, with its lag, may have yet to pass."""
        lagging = self._clock.time - self._settings.max_lag * self.move.pace
        return max(int(np.searchsorted(self._path.times, lagging)) - 1, 0)

    def interrupt(self, reason: str) -> bool:
        """Brake, and keep the move until the operator says to go on. Tell whether that is news."""
        if self.hold is not None:
            return self.hold.lapse(reason)
        is_news, self.interruption = not self.interruption, self.interruption or reason
        return is_news

    def decide(self, rules: SpeedRules, scene: int, now: float) -> None:
        """Choose the pace of the next ticks."""
        self._objection = self._objection_to_moving(rules, scene, now)
        pace = min(self.move.pace * rules.override, rules.limit_for(self.braking, now) / self.move.top_speed)
        self._wanted = 0.0 if self._objection else pace

    def advance(self, must_brake: bool = False) -> np.ndarray:
        """Move on by one tick, and return the place."""
        self._clock.tick(0.0 if must_brake else self._wanted)
        return self._path.at(self._clock.time)

    def ahead(self) -> np.ndarray:
        """Return the rows of the lookahead."""
        return self._path.at(self._clock.ahead(self._settings.horizon))

    def serve_halt(self) -> Outputs:
        """Spend a tick at a halt, once the arm is really there, and return the outputs that are due."""
        if not self._halts or not self._clock.is_at_end or self._objection:
            return ()
        halt = self._halts[0]
        if self._waited is None:
            if not self._arm.has_arrived:
                return ()
            self._waited = 0.0
            return halt.outputs
        self._waited += 1 / self._settings.rate
        if self._waited >= halt.wait:
            self._halts.popleft()
            self._waited, self._clock = None, self._clock_from(self._clock.time)
        return ()

    def status(self) -> Status:
        """Say what it is doing; idle once it is over."""
        has_arrived = self._clock.is_at_end and not self._halts and self._arm.has_arrived
        state: State
        reason = self._objection
        if not self.is_moving and (self.stop_reason or has_arrived):
            state, reason = "idle", self.stop_reason
        elif reason:
            state = "braking" if self.is_moving else "waiting"
        elif self._waited is not None:
            state, reason = "waiting", f"at {self._halts[0].waypoint}"
        else:
            state = "moving"
        progress = self._clock.time / self._path.duration if self._path.duration else 1.0
        has_lapsed = self.hold is not None and self.hold.has_lapsed
        return Status(state, reason, self.move.request.plan_id, progress, has_lapsed)

    def _objection_to_moving(self, rules: SpeedRules, scene: int, now: float) -> str:
        unheld = self.hold.objection(now) if self.hold else ""
        if reason := self.stop_reason or rules.objection:
            return reason
        if self.checked_scene != scene:
            return "the scene has changed, and the path is being checked again"
        if unheld or self.interruption:
            return unheld or f"{self.interruption}; resume to go on"
        if not (self.is_moving or self._clock.is_at_end or self._arm.has_arrived):
            return "the arm has yet to reach its commanded place"
        return ""

    def _clock_from(self, start: float) -> PathClock:
        end = self._path.times[self._halts[0].row if self._halts else -1]
        return PathClock(start, float(end), self.move.pace_change, 1 / self._settings.rate)
