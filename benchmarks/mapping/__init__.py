"""Mapping: fusion against OctoMap, the map's error, and a long scan. All frames are simulated."""

from collections.abc import Iterator

from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure speed and agreement, then error, then endurance."""
    from benchmarks.mapping import against_octomap, large_inputs, long_scan, map_error, published_box

    yield from against_octomap.rows(full)
    yield from map_error.rows(full)
    yield from published_box.rows(full)
    yield from long_scan.rows(full)
    yield from large_inputs.rows(full)
