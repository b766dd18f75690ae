"""The bridge: how fast it converts, and how it holds up under load."""

from collections.abc import Iterator

from benchmarks.bridge import conversion, load, page
from benchmarks.row import Row


def rows(full: bool) -> Iterator[Row]:
    """Measure the codec alone, the running bridge, and the page that it serves."""
    yield from conversion.rows(full)
    yield from load.rows(full)
    yield from page.rows(full)
