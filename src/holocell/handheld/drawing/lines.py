"""A drawing cut into short pieces, and which of them are drawn."""

import hashlib
from collections.abc import Sequence

import numpy as np

from holocell.errors import InputError

PIECE = 0.004  # The most that is drawn twice when a line is cut short [m].
LONGEST = 10_000.0
_CELL, _MANY = 0.015, 20_000


def squares(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres of a grid's squares that hold `points`, and the square of each point."""
    corners = np.floor(points.real / size) + 1j * np.floor(points.imag / size)
    corners, square_of = np.unique(corners, return_inverse=True)
    return (corners + 0.5 + 0.5j) * size, square_of


class Lines:
    """Pieces in the order of their strokes, filed in a grid. Each stroke is (N, 2) on the plane [m].

    Attributes:
        starts, ends: Each piece's two ends, `x + yj`.
        joined: Whether piece i carries on from piece i - 1; one longer than the pieces.
        done: Whether each piece is drawn. Change it with `finish` and `restore`.
        cells: The centres of the grid's cells that hold pieces.
        left_in_cell, left: How many pieces are undrawn in each cell, and in all.
    """

    def __init__(self, strokes: Sequence[np.ndarray]) -> None:
        points = np.concatenate([np.zeros((0, 2)), *strokes]) @ np.array([1, 1j])
        owners = np.repeat(np.arange(len(strokes)), [len(stroke) for stroke in strokes])
        if not np.isfinite(points).all():
            raise InputError("the drawing has points that are not finite. Check its source.")
        steps = np.diff(points)
        kept = (owners[1:] == owners[:-1]) & (np.abs(steps) > 1e-9)
        firsts, steps, owners = points[:-1][kept], steps[kept], owners[1:][kept]
        self.length = float(np.abs(steps).sum())
        if not len(steps):
            raise InputError("the drawing has no lines. Give it at least one stroke of two points.")
        if self.length > LONGEST:
            raise InputError(
                f"the drawing has {self.length:.0f} m of lines, over {LONGEST:.0f} m. Check its size."
            )
        counts = np.ceil(np.abs(steps) / PIECE).astype(int)
        source = np.repeat(np.arange(len(steps)), counts)
        place = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
        stride = (steps / counts)[source]
        self.starts, self.ends = firsts[source] + place * stride, firsts[source] + (place + 1) * stride
        self.lengths = np.abs(stride)
        self.joined = np.concatenate([[False], np.diff(owners[source]) == 0, [False]])

        middles = (self.starts + self.ends) / 2
        self.cells, self._cell_of = squares(middles, _CELL)
        if len(middles) > _MANY:
            # A choice looks at every cell and at the pieces of a few, so this many cells is quickest.
            size = _CELL * np.sqrt(len(self.cells) / (4 * np.sqrt(len(middles))))
            self.cells, self._cell_of = squares(middles, max(size, PIECE / 2))
        self._by_cell = np.argsort(self._cell_of, kind="stable")
        self._cell_starts = np.concatenate([[0], np.cumsum(np.bincount(self._cell_of))]).tolist()
        self.restore(np.zeros(len(source), bool))

    @property
    def drawn_fraction(self) -> float:
        """The share of the length that is drawn."""
        return 1 - float(self.lengths[~self.done].sum() / self.lengths.sum())

    @property
    def fingerprint(self) -> str:
        """Differs between drawings, and between sizes of one."""
        microns = np.round(np.concatenate([self.starts, self.ends]).view(float) * 1e6 + 0.123)
        return hashlib.sha256(microns.astype("<i8").tobytes()).hexdigest()

    def restore(self, done: np.ndarray) -> None:
        """Set which pieces are drawn."""
        self.done = np.array(done, bool)
        self.left_in_cell = np.bincount(self._cell_of[~self.done], minlength=len(self.cells))
        self.left = int(self.left_in_cell.sum())

    def finish(self, piece: int) -> None:
        """Note that a piece is drawn."""
        if not self.done[piece]:
            self.done[piece] = True
            self.left_in_cell[self._cell_of[piece]] -= 1
            self.left -= 1

    def following(self, piece: int, forwards: bool) -> int | None:
        """Return the next piece along the stroke, if it is undrawn."""
        after = piece + 1 if forwards else piece - 1
        return after if self.joined[max(piece, after)] and not self.done[after] else None

    def undrawn_in(self, cells: Sequence[int]) -> np.ndarray:
        """Return the undrawn pieces of some cells."""
        starts = self._cell_starts
        pieces = np.concatenate([self._by_cell[starts[cell] : starts[cell + 1]] for cell in cells])
        return pieces[~self.done[pieces]]
