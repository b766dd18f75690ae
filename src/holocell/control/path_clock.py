"""Speeding up and braking along a trajectory, without leaving it."""

from ruckig import ControlInterface, InputParameter, OutputParameter, Ruckig

_RAMP_TIME = 0.08
"""How long braking takes to build up [s]; it sets the jerk."""


class PathClock:
    """The trajectory's own time, which runs at a `pace` between 0 and 1 that changes with limited jerk."""

    def __init__(self, start: float, end: float, pace_change: float, tick: float) -> None:
        self._end = end
        self._ruckig = Ruckig(1, tick)
        self._input, self._output = InputParameter(1), OutputParameter(1)
        self._input.control_interface = ControlInterface.Velocity
        self._input.max_acceleration = [pace_change]
        self._input.max_jerk = [pace_change / _RAMP_TIME]
        self._input.current_position = [start]
        self.time = start
        self.pace = 0.0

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
