"""Charts of where two links are apart, for pairs that only one or two joints move against each other.

Such links are near neighbours, often millimetres apart in every pose, and spheres are slow to prove that.
So it is proved once, for each cell of a grid over those joints. A chart never says that links touch.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from holocell.planning import kernels
from holocell.planning.shapes import Shell
from holocell.robot.chain import SLIDING
from holocell.robot.model import Robot

_HALVINGS = {1: 10, 2: 6}  # By the number of joints.
_TURN = 2 * np.pi


class _Chart(NamedTuple):
    """`axes` and `sums` as in `kernels.Pairs`, for one pair."""

    axes: np.ndarray
    sums: np.ndarray


_CHARTS: WeakKeyDictionary[Shell, dict[Shell, _Chart]] = WeakKeyDictionary()


def with_charts(robot: Robot, pairs: kernels.Pairs, links: dict[int, tuple[Shell, Shell]]) -> kernels.Pairs:
    """Return `pairs` with a chart for those of the rows in `links` that can have one. Charts are kept."""
    table, axes, sums = pairs.table.copy(), [pairs.chart_axes], [pairs.chart_sums]
    for row, (link, other) in links.items():
        if np.count_nonzero(pairs.levers[row]) in _HALVINGS:
            known = _CHARTS.setdefault(link, {})
            if other not in known:
                known[other] = _chart(robot, pairs, row)
            table[row, 5:] = len(axes) - 1, sum(map(len, sums))
            axes.append(known[other].axes[None])
            sums.append(known[other].sums.ravel())
    return pairs._replace(table=table, chart_axes=np.concatenate(axes), chart_sums=np.concatenate(sums))


def _chart(robot: Robot, pairs: kernels.Pairs, row: int) -> _Chart:
    chain, joints = robot.chain, np.flatnonzero(pairs.levers[row])
    lower, upper = robot.lower[joints], robot.upper[joints]
    lower = np.where(np.isfinite(lower), lower, np.minimum(upper, _TURN) - 2 * _TURN)
    spans = np.clip(upper - lower, 1e-6, 2 * _TURN)
    # A joint that turns more than once is worked out for one turn.
    uneven = chain.driver[(chain.motion == SLIDING) | (chain.multiplier % 1 != 0)]
    repeats = (spans > _TURN) & ~np.isin(joints, uneven)
    spans = np.where(repeats, _TURN, spans)
    doubtful = np.ones((1,) * len(joints), bool)
    for _ in range(_HALVINGS[len(joints)]):
        for axis in range(len(joints)):
            doubtful = doubtful.repeat(2, axis)
        cells, sizes = np.argwhere(doubtful), spans / doubtful.shape
        middles, steps = np.zeros((len(cells), len(robot.lower))), np.zeros(len(robot.lower))
        middles[:, joints], steps[joints] = lower + (cells + 0.5) * sizes, sizes / 2
        travel = float(pairs.levers[row] @ steps)
        doubtful[tuple(cells.T)] = kernels.boxes_in_doubt(chain, pairs, row, middles, steps, travel)
    doubtful = np.tile(doubtful, 1 + repeats)
    axes = np.column_stack([joints, lower, sizes, doubtful.shape])
    if len(joints) == 1:
        doubtful, axes = doubtful[:, None], np.vstack([axes, [joints[0], lower[0], 4 * _TURN, 1]])
    return _Chart(axes, np.pad(doubtful.cumsum(axis=0).cumsum(axis=1), (1, 0)))
