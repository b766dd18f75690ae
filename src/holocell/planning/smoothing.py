"""Rounding a path's corners, so that the arm need not stop at them."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import BPoly

from holocell.planning.search import IsClear

_CHORDS = 6
_SHARES = (0.5, 0.25, 0.1)


def rounded(corners: np.ndarray, is_clear: IsClear, largest_share: float) -> list[BPoly]:
    """Return smooth curves, end to end, between which the arm must stop.

    A corner becomes a parabola that takes up at most `largest_share` of the shorter of its two sides. One
    for which there is no room stays sharp, and ends a curve.
    """
    arcs: list[np.ndarray] = []
    curves, reached = [], corners[0]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        arc = _arc(before, corner, after, is_clear, largest_share)
        if arc is None:
            curves.append(_curve([*arcs, _line(reached, corner)]))
            arcs, reached = [], corner
        else:
            arcs += [_line(reached, arc[0]), arc]
            reached = arc[2]
    return [*curves, _curve([*arcs, _line(reached, corners[-1])])]


def _arc(
    before: np.ndarray, corner: np.ndarray, after: np.ndarray, is_clear: IsClear, largest_share: float
) -> np.ndarray | None:
    sides = np.array([before, after]) - corner
    lengths = np.linalg.norm(sides, axis=1, keepdims=True)
    for share in _SHARES:
        if share <= largest_share:
            leave, rejoin = corner + sides / lengths * share * lengths.min()
            arc = np.array([leave, corner, rejoin])
            points = BPoly(arc[:, None], [0, 1])(np.linspace(0, 1, _CHORDS + 1))
            if all(is_clear(*chord) for chord in pairwise(points)):
                return arc
    return None


def _line(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.array([start, (start + end) / 2, end])


def _curve(arcs: list[np.ndarray]) -> BPoly:
    """Join parabolas, each given by three control points, so that the tangent has length 1 at each joint."""
    controls = np.array(arcs)
    spans = 2 * np.linalg.norm(controls[:, 1] - controls[:, 0], axis=1)
    kept = spans > 1e-9 * spans.sum()
    return BPoly(controls[kept].transpose(1, 0, 2), np.concatenate([[0], np.cumsum(spans[kept])]))
