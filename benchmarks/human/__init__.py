"""Working beside people: wrist fusion, separation and intention."""

from collections.abc import Iterator

from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure each part in turn."""
    from benchmarks.human import approaches, reaches, warehouse, wrist_fusion

    yield from wrist_fusion.rows(full)
    yield from reaches.rows(full)
    yield from approaches.rows(full)
    yield from warehouse.rows(full)
