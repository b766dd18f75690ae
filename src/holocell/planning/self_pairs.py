"""Which links are checked against each other."""

from itertools import combinations

import numpy as np

from holocell.planning.clearance import Clearance, Pair
from holocell.planning.shapes import link_shells
from holocell.robot.model import Robot

NamePairs = frozenset[frozenset[str]]

_POSES = 200
_MOST_POSES_APART = 10


def self_pairs(robot: Robot, disabled: NamePairs) -> list[Pair]:
    """Return all pairs but the adjacent, the `disabled`, and those that touch in practically every pose."""
    lower = np.where(np.isfinite(robot.lower), robot.lower, -np.pi)
    upper = np.where(np.isfinite(robot.upper), robot.upper, np.pi)
    states = np.random.default_rng(0).uniform(lower, upper, (_POSES, len(lower)))
    pairs = (
        Pair(outer, inner)
        for inner, outer in combinations(link_shells(robot), 2)
        if not robot.are_adjacent(inner.link, outer.link) and {inner.name, outer.name} not in disabled
    )
    return [pair for pair in pairs if _comes_apart(robot, pair, states)]


def _comes_apart(robot: Robot, pair: Pair, states: np.ndarray) -> bool:
    apart, alone = 0, Clearance(robot, [pair], charted=False)
    for q in states:
        apart += alone.state_touch(q) is None
        if apart > _MOST_POSES_APART:
            return True
    return False
