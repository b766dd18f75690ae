"""Speeding up and braking along a trajectory, without leaving it."""

import numpy as np
from ruckig import ControlInterface, InputParameter, OutputParameter, Ruckig, Trajectory

from holocell.control.lookahead import SPACING

RAMP_TIME = 0.08
"""How long braking takes to build up [s]; it sets the jerk."""


class PathClock:
    """The trajectory's own time, which runs at a `pace` between 0 and 1 that changes with limited jerk."""

    def __init__(self, start: float, end: float, pace_change: float, tick: float, pace: float = 0.0) -> None:
        self._end = end
        self._ruckig = Ruckig(1, tick)
        self._input, self._output = InputParameter(1), OutputParameter(1)
        self._input.control_interface = ControlInterface.Velocity
        self._input.max_acceleration = [pace_change]
        self._input.max_jerk = [pace_change / RAMP_TIME]
        self._input.current_position = [start]
        self._input.current_velocity = [pace]
        self.time = start
        self.pace = pace

    @property
    def is_at_end(self) -> bool:
        """Whether it has run to `end`."""
        return self.time >= self._end

    def tick(self, wanted_pace: float) -> None:
        """Move on by one tick. A late tick is no longer than any other, so a stall never causes a jump."""
        self._input.target_velocity = [wanted_pace]
        self._ruckig.update(self._input, self._output)
        self._output.pass_to_input(self._input)
        self.time = min(max(self.time, self._output.new_position[0]), self._end)
        pace = self._output.new_velocity[0]
        self.pace = 0.0 if self.is_at_end or pace < 1e-9 else pace

    def ahead(self, horizon: float) -> np.ndarray:
        """Return its times, `SPACING` apart, if it goes on as it is for `horizon` [s] and then brakes."""
        state, motion, times = InputParameter(1), Trajectory(1), [self.time]
        state.control_interface = ControlInterface.Velocity
        state.max_acceleration, state.max_jerk = self._input.max_acceleration, self._input.max_jerk
        now = self._input.current_position, self._input.current_velocity, self._input.current_acceleration
        for wanted, span in ((self._input.target_velocity, horizon), ([0.0], None)):
            state.current_position, state.current_velocity, state.current_acceleration = now
            state.target_velocity = wanted
            self._ruckig.calculate(state, motion)
            steps = int(motion.duration / SPACING) + 1 if span is None else int(span / SPACING + 1e-9)
            for step in range(1, steps + 1):
                now = motion.at_time(step * SPACING)
                times.append(now[0][0])
        rising = np.minimum(np.maximum.accumulate(times), self._end)
        return rising[: int(np.searchsorted(rising, rising[-1] - 1e-12)) + 1]
