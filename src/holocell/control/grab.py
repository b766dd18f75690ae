"""The grab, which is guide mode's hold-to-run."""

from collections.abc import Callable

import numpy as np

from holocell.control.gate import Gate
from holocell.control.guide_run import GuideRun
from holocell.errors import HolocellError, MotionRefusedError


class Grab:
    """Passes the hand's targets to the gate. A grab that was stopped or refused counts for nothing more."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._is_held = False
        self._fresh_at: int | None = None  # The gate's count of stops, while a new grab waits to begin.

    def release(self) -> None:
        """Hear that the hand has let go, or that guidance has lost it."""
        self._is_held, self._fresh_at = False, None
        if isinstance(self._gate.run, GuideRun):
            self._gate.stop("the hand let go, or was lost")

    def pull(self, read_target: Callable[[], np.ndarray], now: float) -> None:
        """Hear that the hand holds the arm. `read_target` returns where it wants the joints, or raises."""
        gate = self._gate
        if not self._is_held:
            self._is_held, self._fresh_at = True, gate.stops
        run = gate.run if isinstance(gate.run, GuideRun) and not gate.run.stop_reason else None
        if run is None and self._fresh_at is None:
            return
        try:
            target = gate.robot.check_limits(read_target(), "the hand's target")
            if run is None:
                self._begin(target, now)
            elif now - run.heard > gate.settings.hold_timeout:
                gate.stop("the hand went silent")
            else:
                run.target, run.heard = target, now
        except HolocellError as error:
            self._fresh_at = None
            if run is None:
                gate.log("refusal", f"grab: {error}")
            else:
                gate.stop(str(error).rstrip("."))

    def _begin(self, target: np.ndarray, now: float) -> None:
        gate = self._gate
        if gate.mode != "guide":
            raise MotionRefusedError(
                f"the gate is in {gate.mode} mode. Change to guide mode, and grab again."
            )
        if self._fresh_at != gate.stops:
            raise MotionRefusedError("the arm was stopped. Let go, and grab again.")
        if gate.rules.objection:
            raise MotionRefusedError(f"{gate.rules.objection}.")
        if gate.run is not None or (start := gate.arm.resting_place(now)) is None:
            return  # The arm is still braking from the grab before.
        gate.require_ready(now)
        self._fresh_at = None
        gate.begin(GuideRun(start, target, now, gate.settings), start, now)
        gate.log("command", "grab")
