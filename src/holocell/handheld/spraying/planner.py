"""The best path of the slide over the horizon."""

from dataclasses import dataclass

import numpy as np

from holocell.handheld.spraying import kernels
from holocell.handheld.spraying.exposure import (
    ValveRule,
    footprint_along,
    reachable,
    step_middles,
    unshadowed,
)
from holocell.handheld.spraying.need_map import cast_need_map
from holocell.handheld.spraying.nozzles import Nozzle
from holocell.handheld.spraying.slide import Slide, SlideState
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings

_STEPS = 5  # Time steps in a planned period.


@dataclass(frozen=True, eq=False)
class _Layer:
    """One period of the graph.

    Attributes:
        moves: The state in which each distinct move ends.
        slides: The slide's position in each step of each move [m].
        edges: Rows of node, move and next node.
        costs: What each edge costs.
        nodes: How many next nodes there are.
    """

    moves: list[SlideState]
    slides: np.ndarray
    edges: np.ndarray
    costs: np.ndarray
    nodes: int


class SlidePlanner:
    """Finds the longest path through the layered graph of the slide's moves, by dynamic programming.

    A move is worth the squared error that it removes. The best path to each node carries the need that it
    leaves, so that paint which one move gives is not counted again for the next. Later periods count for
    less, as the hand may well have turned by then.

    Attributes:
        times: When `plan` needs the robot's pose, from the start of the plan [s].
    """

    def __init__(self, workpiece: Workpiece, nozzle: Nozzle, settings: SpraySettings) -> None:
        self._surface, self._nozzle, self._settings = workpiece.surface, nozzle, settings
        self._slide, self._rule = Slide(settings), ValveRule(workpiece, settings)
        # Too small to outweigh any paint: it only brings an idle slide to rest in the middle.
        self._nudge = 1e-9 * (workpiece.typical_dose * workpiece.surface.resolution) ** 2
        self._graphs: dict[SlideState, list[_Layer]] = {}
        self.times = settings.horizon * settings.period * step_middles(settings.horizon * _STEPS)

    def plan(self, poses: np.ndarray, start: SlideState, need: np.ndarray) -> tuple[SlideState, ...]:
        """Return the state after each period, given `workpiece_from_robot` at `times` and `need` by patch."""
        layers, spray = self._graph(start), footprint_along(self._nozzle, poses)
        lows = np.concatenate([layer.slides.min(axis=1) for layer in layers])
        highs = np.concatenate([layer.slides.max(axis=1) for layer in layers])
        in_reach = reachable(self._surface, spray, poses, lows, highs)
        spots = cast_need_map(self._surface, spray, *in_reach, self._rule.weights, need, self._settings.rays)

        gains, needs, choices = np.zeros(1), spots.need[None], []
        duration, worth = self._settings.period / _STEPS, 1.0
        for layer, period in zip(layers, poses.reshape(-1, _STEPS, 4, 4), strict=True):
            doses = unshadowed(spots.points, spots.normals, spray, period, layer.slides, duration)
            valve = worth * spots.weights, worth * self._rule.least_gain(doses), np.empty(doses.shape)
            worth *= self._settings.discount
            before = layer.edges, layer.costs, gains, needs
            gains, needs = np.full(layer.nodes, -np.inf), np.empty((layer.nodes, len(spots.need)))
            choices.append(np.zeros(layer.nodes, np.int64))
            kernels.extend_paths(*doses.entries, doses.moves, *valve, *before, gains, needs, choices[-1])

        node, states = gains.argmax(), []
        for layer, chosen in zip(reversed(layers), reversed(choices), strict=True):
            node, move, _ = layer.edges[chosen[node]]
            states.append(layer.moves[move])
        return tuple(reversed(states))

    def _graph(self, start: SlideState) -> list[_Layer]:
        start = self._slide.simplest(start)
        if start not in self._graphs:
            layers, nodes = [], [start]
            for _ in range(self._settings.horizon):
                layer, nodes = self._layer(nodes)
                layers.append(layer)
            self._graphs[start] = layers
        return self._graphs[start]

    def _layer(self, nodes: list[SlideState]) -> tuple[_Layer, list[SlideState]]:
        """Return the feasible moves from `nodes`, and the nodes to which they lead."""
        options = [(number, move) for number, node in enumerate(nodes) for move in self._slide.after(node)]
        moves = sorted({move for _, move in options})
        after = sorted({self._slide.simplest(move) for move in moves})
        edges = [(node, moves.index(move), after.index(self._slide.simplest(move))) for node, move in options]
        costs = [self._nudge * (abs(position) + abs(speed) / 4) for _, (position, speed) in options]
        positions, speeds = np.array(moves).T
        slides = self._settings.slide_step * (positions + (step_middles(_STEPS)[:, None] - 1) * speeds)
        return _Layer(moves, slides, np.array(edges), np.array(costs), len(after)), after
