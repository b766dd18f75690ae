"""The moves that the slide can make. Positions and speeds are whole numbers of `slide_step`."""

from holocell.settings.spraying import SpraySettings

SlideState = tuple[int, int]
"""A position from the middle, and the steps in a period with which the slide came there."""


class Slide:
    """Keeps the slide to its speeds and changes of speed, and always able to stop before its ends."""

    def __init__(self, settings: SpraySettings) -> None:
        self._end = int(settings.travel / 2 / settings.slide_step + 1e-9)
        self._fastest = settings.divisions // 2
        self._change = settings.speed_change

    def simplest(self, state: SlideState) -> SlideState:
        """Drop the speed of `state` if any speed may follow any other."""
        return (state[0], 0) if self._change >= 2 * self._fastest else state

    def after(self, state: SlideState) -> list[SlideState]:
        """Return the states that may follow `state`, one period later."""
        position, speed = state
        speeds = range(
            max(speed - self._change, -self._fastest), min(speed + self._change, self._fastest) + 1
        )
        return [(position + new, new) for new in speeds if abs(self._rest(position, new)) <= self._end]

    def homeward(self, state: SlideState) -> SlideState:
        """Return the next state on the way to rest in the middle."""
        return min(self.after(state), key=lambda new: (abs(self._rest(state[0], new[1])), abs(new[1])))

    def _rest(self, position: int, speed: int) -> int:
        """Where the slide stops if it moves at `speed` for a period and then brakes."""
        return position + sum(range(speed, 0, -self._change if speed > 0 else self._change))
