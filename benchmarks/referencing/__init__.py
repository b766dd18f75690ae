"""Referencing: the base pose from a rough seed or none, in real depth images and in simulated walks."""

from collections.abc import Iterator
from functools import partial

from benchmarks.row import Row
from benchmarks.side_by_side import side_by_side


def rows(full: bool) -> Iterator[Row]:
    """Measure the fit in the real images, then for every arm in simulation."""
    from benchmarks.referencing import (
        alignment,
        continuous,
        empty_rooms,
        real_images,
        refusals,
        searches,
        walks,
    )

    yield from real_images.rows()
    yield from searches.rows(full)
    yield from side_by_side(partial(part.rows, full) for part in (empty_rooms, continuous, refusals, walks))
    yield from alignment.rows()
