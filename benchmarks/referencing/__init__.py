"""Referencing: the base pose from a rough seed or none, in real depth images and in simulated walks."""

from collections.abc import Iterator

from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure the fit in the real images, then for every arm in simulation."""
    from benchmarks.referencing import alignment, continuous, real_images, refusals, searches, walks

    yield from real_images.rows()
    yield from walks.rows(full)
    yield from searches.rows(full)
    yield from refusals.rows(full)
    yield from continuous.rows(full)
    yield from alignment.rows()
