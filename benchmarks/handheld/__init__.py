"""Hand-held robots: their pose, spraying and drawing."""

from collections.abc import Iterator

from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure each part in turn."""
    from benchmarks.handheld import drawings, late_poses, long_drawings, spray_assistance, spray_planning

    yield from late_poses.rows(full)
    yield from spray_planning.rows()
    yield from spray_assistance.rows(full)
    yield from drawings.rows(full)
    yield from long_drawings.rows(full)
