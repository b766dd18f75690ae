"""The best path of the slide over the horizon."""

from typing import NamedTuple

import numpy as np

from holocell.handheld.spraying.exposure import ValveRule, step_middles
from holocell.handheld.spraying.need_map import STEPS, Move, cast_need_map
from holocell.handheld.spraying.nozzles import Nozzle
from holocell.handheld.spraying.slide import Slide, SlideState
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings


class _Path(NamedTuple):
    gain: float
    states: tuple[SlideState, ...]
    need: np.ndarray


class SlidePlanner:
    """Finds the longest path through the layered graph of the slide's moves, by dynamic programming.

    A move is worth the squared error that it removes. The best path to each state carries the need that it
    leaves, so that paint which one move gives is not counted again for the next.
    """

    def __init__(self, workpiece: Workpiece, nozzle: Nozzle, settings: SpraySettings) -> None:
        self._surface, self._nozzle, self._settings = workpiece.surface, nozzle, settings
        self._slide, self._rule = Slide(settings), ValveRule(workpiece, settings)
        # Too small to outweigh any paint: it only brings an idle slide to rest in the middle.
        self._nudge = 1e-9 * (workpiece.typical_dose * workpiece.surface.resolution) ** 2
        self.times = settings.horizon * settings.period * step_middles(settings.horizon * STEPS)
        """When `plan` needs the robot's pose, from the start of the plan [s]."""

    def plan(self, poses: np.ndarray, start: SlideState, need: np.ndarray) -> tuple[SlideState, ...]:
        """Return the state after each period, given `workpiece_from_robot` at `times` and each patch's need."""
        moves, following = self._graph(start)
        need_map = cast_need_map(self._surface, self._nozzle, self._settings, poses, moves)
        weights = self._rule.weights[need_map.patches] / need_map.share
        paths, nimble = [_Path(0.0, (start,), need[need_map.patches])], self._slide.is_nimble
        for period, exposure in zip(moves, need_map.exposures, strict=True):
            numbers = {move: number for number, move in enumerate(period)}
            best: dict[SlideState, _Path] = {}
            for path in paths:
                before = path.states[-1]
                for position, speed in following[before]:
                    left = path.need.copy()
                    gain, _ = self._rule.apply(exposure, left, weights, numbers[before[0], position])
                    gain += path.gain - self._nudge * (abs(position) + abs(speed) / 4)
                    key = (position, 0 if nimble else speed)
                    if key not in best or gain > best[key].gain:
                        best[key] = _Path(gain, (*path.states, (position, speed)), left)
            paths = list(best.values())
        return max(paths, key=lambda path: path.gain).states[1:]

    def _graph(self, start: SlideState) -> tuple[list[list[Move]], dict[SlideState, list[SlideState]]]:
        """Return the feasible moves of each period, and the states that may follow each state."""
        moves, states = [], {start}
        following: dict[SlideState, list[SlideState]] = {}
        for _ in range(self._settings.horizon):
            following.update({state: self._slide.after(state) for state in states - following.keys()})
            states = {new for state in states for new in following[state]}
            moves.append(sorted((position - speed, position) for position, speed in states))
        return moves, following
