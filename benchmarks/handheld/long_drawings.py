"""Ten times the usual drawing: read, and every stroke chosen in turn."""

import math
import multiprocessing
import os
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.growth import tenfold
from benchmarks.row import Row
from holocell.formats.svg import read_svg
from holocell.handheld.drawing.choosing import by_robot
from holocell.handheld.drawing.lines import Lines

_STROKES_A_SQUARE_MILLIMETRE = 0.02


def rows(full: bool) -> Iterator[Row]:
    """The page grows with the strokes, so that the search for the next one has more places to look."""
    # A drawing is many small objects. Python's own allocator keeps their memory, and would hide its next use.
    with (
        patch.dict(os.environ, PYTHONMALLOC="malloc"),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        measured = pool.submit(_measure, 5000 if full else 2000).result()
    yield from measured


def _measure(usual: int) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return list(tenfold("handheld.draw", partial(_job, Path(folder)), usual))


def _job(folder: Path, count: int) -> Callable[[], None]:
    side, rng = math.sqrt(count / _STROKES_A_SQUARE_MILLIMETRE) + 10, np.random.default_rng(0)
    ends = np.c_[rng.uniform(5, side - 5, (count, 2)), rng.uniform(-4, 4, (count, 2))]
    paths = "".join(f'<path d="M{x:.3f},{y:.3f}l{u:.3f},{v:.3f}"/>' for x, y, u, v in ends)
    page = f'width="{side}mm" height="{side}mm" viewBox="0 0 {side} {side}"'
    (path := folder / f"{count}.svg").write_text(f'<svg {page} stroke="red">{paths}</svg>')

    def job() -> None:
        lines, tip = Lines(read_svg(path).strokes), 0j
        while lines.left:
            piece: int | None
            piece, forwards = by_robot(lines, tip)
            while piece is not None:
                lines.finish(piece)
                tip = complex((lines.ends if forwards else lines.starts)[piece])
                piece = lines.following(piece, forwards)

    return job
