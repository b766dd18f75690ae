"""Process-wide settings that keep large messages cheap, and small ones prompt."""

import ctypes
import sys
import threading
import time

_SWITCH_SECONDS = 0.0001
_PAUSE_SECONDS = 0.00005
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_KEPT_BYTES = 64 << 20
_LARGEST_REUSED_BYTES = 32 << 20  # The most that glibc accepts.


def give_way() -> None:
    """Pause a conversion in the background between two slices.

    Linux often wakes the event loop on the converter's core, where it would wait out a time slice.
    """
    if threading.current_thread() is not threading.main_thread():
        time.sleep(_PAUSE_SECONDS)


def tune_process() -> None:
    """Switch threads often, and reuse freed memory."""
    # A round trip gives up the interpreter at some twenty system calls. By default, a thread that
    # converts a map would keep it for 5 ms each time.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # glibc would hand each message's buffers back to the kernel, and fault them in again for the next.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
