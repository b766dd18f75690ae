"""Working beside people: wrist fusion, separation and intention."""

from collections.abc import Iterator
from functools import partial

from benchmarks.row import Row
from benchmarks.side_by_side import side_by_side


def rows(full: bool) -> Iterator[Row]:
    """Measure each part in turn."""
    from benchmarks.human import approaches, flat_table, reaches, warehouse, wrist_fusion

    yield from wrist_fusion.rows(full)
    yield from side_by_side([approaches.rows, warehouse.rows, partial(reaches.rows, full), flat_table.rows])
