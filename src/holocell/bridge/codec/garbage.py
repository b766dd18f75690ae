"""Keeps the cycle collector out of conversions."""

import contextlib
import gc
from collections.abc import Iterator

_ALLOCATIONS_PER_COLLECTION = 50_000


@contextlib.contextmanager
def rare_collections() -> Iterator[None]:
    """Collect less often for the duration.

    A message is thousands of short-lived lists and dicts with no cycles. Python's default is to
    search them after every 700, which takes a quarter of a trajectory's conversion.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
