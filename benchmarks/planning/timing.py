"""Timing by processor time, which other work on the machine disturbs less than the clock."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def cpu_timed(job: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    """Return what `job` returns, and the processor time that it took [s]."""
    began = time.process_time()
    return job(*arguments), time.process_time() - began
