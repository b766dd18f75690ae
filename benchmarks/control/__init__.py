"""Control: the drivers, the gate and hand guidance."""

from collections.abc import Iterator

from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure each part in turn."""
    from benchmarks.control import faults, guidance, kills, rsi_timing

    yield from rsi_timing.rows(full)
    yield from faults.rows(full)
    yield from kills.rows(full)
    yield from guidance.rows(full)
