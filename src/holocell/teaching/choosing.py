"""Choosing a track for each run, so that the whole program moves least: dynamic programming."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from holocell.planning.collision import CollisionChecker
from holocell.planning.ik import kinematics_of
from holocell.teaching.program import Waypoint
from holocell.teaching.runs import Run, Track, WaypointError, run_heads

_MOST_OPTIONS = 600
_LIKELY = 6
_TIE_BREAK = 1e-3
_LAST_RESORT = 1e3


class _Layer(NamedTuple):
    """A run's options, each a track and its turns, and their costs after each option of the run before."""

    run: Run
    tracks: list[Track]
    track_of: np.ndarray
    turns: np.ndarray
    exits: np.ndarray
    costs: np.ndarray


class Choices:
    """Offers the best way through a program, and the next best once a leg has failed.

    The cost is the length of the joints' path, with free moves counted as if nothing were in their way.
    """

    def __init__(
        self,
        checker: CollisionChecker,
        waypoints: Sequence[Waypoint],
        near: np.ndarray,
        check_cancelled: Callable[[], None],
    ) -> None:
        kinematics = kinematics_of(checker.robot)
        self._units = kinematics.units
        self._layers: list[_Layer] = []
        self._chosen: list[int] = []
        spans = list(pairwise([*sorted(run_heads(kinematics, waypoints)), len(waypoints)]))[::-1]
        nears, totals = near[None], np.zeros(1)
        while spans:
            first, end = spans.pop()
            run = Run(checker, waypoints, first, end)
            near = next((w.joints for w in waypoints[first:end] if w.joints is not None), near)
            try:
                layer = self._layer(run, run.tracks(nears, near, check_cancelled), near)
            except WaypointError as error:
                # Where the move allows it, the arm may change its posture after all.
                loose = [i for i in range(first + 1, error.index + 1) if waypoints[i].move != "straight"]
                if not loose:
                    raise
                spans += [(loose[-1], end), (first, loose[-1])]
                continue
            self._layers.append(layer)
            totals = (totals[:, None] + layer.costs).min(axis=0)
            nears = layer.exits[np.argsort(totals, kind="stable")[:_LIKELY]]
        self._layer_of = (
            np.searchsorted([each.run.first for each in self._layers], range(len(waypoints)), "right") - 1
        )

    def best(self) -> list[np.ndarray] | None:
        """Return, for each waypoint, the states from the one before to it; None if no way is left."""
        totals, sources = np.zeros(1), []
        for layer in self._layers:
            sums = totals[:, None] + layer.costs
            sources.append(sums.argmin(axis=0))
            totals = sums.min(axis=0)
        if np.isinf(totals.min()):
            return None
        self._chosen = [int(totals.argmin())]
        for source in sources[:0:-1]:
            self._chosen.append(int(source[self._chosen[-1]]))
        self._chosen.reverse()
        legs: list[np.ndarray] = []
        for layer, option in zip(self._layers, self._chosen, strict=True):
            states = layer.tracks[layer.track_of[option]].states + layer.turns[option]
            legs.append(np.array([legs[-1][-1] if legs else states[0], states[0]]))
            legs += [states[first : last + 1] for first, last in pairwise(layer.run.rows)]
        return legs

    def has_others(self, index: int) -> bool:
        """Tell whether the leg to waypoint `index` could join other states."""
        return self._layers[self._layer_of[index]].costs.size > 1

    def reject(self, index: int, for_good: bool) -> None:
        """Give up the last offer's leg to waypoint `index`, or leave its two postures until last."""
        place = self._layer_of[index]
        layer, option = self._layers[place], self._chosen[place]
        alike = layer.track_of == layer.track_of[option]
        if index != layer.run.first or place == 0:
            layer.costs[:, alike] += np.inf if for_good else _LAST_RESORT
            return
        before, source = self._layers[place - 1], self._chosen[place - 1]
        sources = before.track_of == before.track_of[source]
        penalty: np.ndarray | float = _LAST_RESORT
        if for_good:
            # The same whole turns at both ends give the same motion.
            added = before.turns[sources] - before.turns[source], layer.turns[alike] - layer.turns[option]
            # Other turns between the same postures mostly meet the same obstacle, so other postures go first.
            penalty = np.where(cdist(*added) < 1, np.inf, 1.0)
        layer.costs[np.ix_(sources, alike)] += penalty

    def _layer(self, run: Run, tracks: list[Track], near: np.ndarray) -> _Layer:
        units = self._units
        track_of = np.repeat(np.arange(len(tracks)), [len(track.turns) for track in tracks])
        turns = np.vstack([track.turns for track in tracks])
        entries = np.array([track.states[0] for track in tracks])[track_of] + turns
        strays = np.linalg.norm((entries - near) / units, axis=1)
        kept = np.argsort(strays, kind="stable")[:_MOST_OPTIONS]
        track_of, turns = track_of[kept], turns[kept]
        exits = np.array([track.states[-1] for track in tracks])[track_of] + turns
        lengths = [np.linalg.norm(np.diff(track.states, axis=0) / units, axis=1).sum() for track in tracks]
        costs = (np.array(lengths)[track_of] + _TIE_BREAK * strays[kept])[None]
        if self._layers:
            costs = costs + cdist(self._layers[-1].exits / units, entries[kept] / units)
        return _Layer(run, tracks, track_of, turns, exits, costs)
