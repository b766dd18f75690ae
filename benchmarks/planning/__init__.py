"""Planning: paths against the true geometry, and the checker and the search against Coal and OMPL."""

from collections.abc import Iterator

from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure planning in scanned cells, then on the MotionBenchMaker problems."""
    from benchmarks.planning import long_programs, panda_scenes, programs, scanned_cells

    yield from scanned_cells.rows(full)
    yield from panda_scenes.rows(full)
    yield from programs.rows(full)
    yield from long_programs.rows(full)
