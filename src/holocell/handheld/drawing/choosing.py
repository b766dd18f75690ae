"""Which line comes next: by where the user holds the robot, or by the robot's own plan."""

from collections.abc import Callable

import numpy as np

from holocell.handheld.drawing.lines import Lines

Cost = Callable[[np.ndarray], np.ndarray]

_CENTRE_WEIGHT = 0.3  # Below a half, so that a line that touches the tip always wins.
_BAND = 0.08  # The robot's plan works in a band this wide, from right to left [m].
_SPLIT = 0.02  # Starting in the middle of a line costs one more lift, which is worth this detour [m].
_CELLS_TRIED = 9
_OUT_OF_REACH = 1e3


def by_user(lines: Lines, tip: complex, centre: complex, radius: float) -> tuple[int, bool]:
    """Choose a piece near both the tip and the reach's centre, and within `radius` of it if there is one."""

    def cost(points: np.ndarray) -> np.ndarray:
        off_centre = np.abs(points - centre)
        beyond = np.maximum(off_centre - radius, 0)
        return (
            (1 - _CENTRE_WEIGHT) * np.abs(points - tip) + _CENTRE_WEIGHT * off_centre + _OUT_OF_REACH * beyond
        )

    return _cheapest(lines, cost)


def by_robot(lines: Lines, tip: complex) -> tuple[int, bool]:
    """Choose a piece near the tip and near the right edge of what is left, whether in reach or not."""
    edge = lines.cells.real[lines.left_in_cell > 0].max() - _BAND
    return _cheapest(lines, lambda points: np.abs(points - tip) + 2 * np.maximum(edge - points.real, 0))


def _cheapest(lines: Lines, cost: Cost) -> tuple[int, bool]:
    """Return a piece, and whether to draw it forwards. Only the best few cells are opened."""
    cells = np.flatnonzero(lines.left_in_cell)
    if len(cells) > _CELLS_TRIED:
        cells = cells[np.argpartition(cost(lines.cells[cells]), _CELLS_TRIED)[:_CELLS_TRIED]]
    pieces = lines.undrawn_in(cells.tolist())
    after = pieces + 1
    inside_before = lines.joined[pieces] & ~lines.done[pieces - 1]
    inside_after = lines.joined[after] & ~lines.done[after % len(lines.done)]
    costs = cost(np.concatenate([lines.starts[pieces], lines.ends[pieces]]))
    best = int((costs + _SPLIT * np.concatenate([inside_before, inside_after])).argmin())
    return int(pieces[best % len(pieces)]), best < len(pieces)
