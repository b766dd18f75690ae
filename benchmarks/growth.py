"""How time and memory grow when a job is ten times as large."""

import ctypes
import gc
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.row import Row

# Ten, with room for sorting's logarithm, for the processor's caches, and for arrays that grow by doubling.
_MOST_GROWTH = 15
_LEAST_MEGABYTES = 1.0  # Python takes memory in blocks of this size, so less cannot be told.


def tenfold(name: str, job_of: Callable[[int], Callable[[], object]], usual: int) -> Iterator[Row]:
    """Compare the jobs that `job_of` prepares for the `usual` size and for ten times that."""
    small, large = job_of(usual), job_of(10 * usual)
    small()  # Loads and compiles.
    for what, less, more in zip(("time", "memory"), _cost(small), _cost(large), strict=True):
        growth, target = more / less, f"<= {_MOST_GROWTH}"
        yield Row(f"{name}_tenfold_{what}_factor", 10 * usual, growth, target, growth <= _MOST_GROWTH)


def _cost(job: Callable[[], object]) -> tuple[float, float]:
    """Return the processor's seconds, and the most that the process held beyond what it had before [MB]."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)  # Or the job would use again, unseen, what an earlier one freed.
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    before, start = _peak_megabytes(), time.process_time()
    job()
    return time.process_time() - start, max(_peak_megabytes() - before, _LEAST_MEGABYTES)


def _peak_megabytes() -> float:
    (peak,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return int(peak) * 1024 / 1e6
