"""Giving memory back, so that a node that runs for weeks stays the size that it was."""

import ctypes
import gc
from contextlib import suppress

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call this before any thread starts.

    rospy starts a thread for each call, and glibc would keep each one's peak in a heap of its own.
    """
    with suppress(AttributeError):  # Other C libraries have no such call, and no need of it.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def release_memory() -> None:
    """Collect cycles, and return the heap's free pages."""
    gc.collect()
    return_free_pages()


def return_free_pages() -> None:
    """Return the pages of the holes in the heap too, which glibc would keep."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
