"""The pen: finding tools with reflective markers."""

from collections.abc import Iterator

from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure each part in turn."""
    from benchmarks.pen import live, real_frames, simulated_tools, tracking_speed

    yield from real_frames.rows()
    yield from simulated_tools.rows(full)
    yield from tracking_speed.rows(full)
    yield from live.rows(full)
