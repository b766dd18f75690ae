"""Giving memory back, so that a node that runs for weeks stays the size that it was."""

import ctypes
import gc
from contextlib import suppress


def release_memory() -> None:
    """Collect cycles, and return free pages: glibc keeps what each of rospy's many threads has freed."""
    gc.collect()
    with suppress(AttributeError):  # Other C libraries have no such call, and no need of it.
        ctypes.CDLL(None).malloc_trim(0)
