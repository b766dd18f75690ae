"""One line of the benchmark table, and fair timing."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Row:
    """A measured figure beside its target.

    Attributes:
        name: `area.what`, ending in the unit of `ours` and `peer`.
        n: How many cases or repeats were measured.
        peer: The same figure for the peer, where the target has one.
        ratio: How many times better ours is than the peer.
    """

    name: str
    n: int
    ours: float
    target: str
    met: bool
    peer: float | None = None
    ratio: float | None = None


def median_seconds(*jobs: Callable[[], object], repeats: int) -> list[float]:
    """Time each job after a warm-up, taking turns so that load on the machine hits all alike."""
    samples: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + 1):
        for job, times in zip(jobs, samples, strict=True):
            start = time.perf_counter()
            job()
            times.append(time.perf_counter() - start)
    return [statistics.median(times[1:]) for times in samples]


def cpu_timed(job: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    """Return what `job` returns, and its processor time [s], which load disturbs less than the clock's."""
    began = time.process_time()
    return job(*arguments), time.process_time() - began
