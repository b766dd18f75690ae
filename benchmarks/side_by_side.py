"""Two cores for the measurements that compare no wall-clock times."""

import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar
from unittest.mock import patch

Result = TypeVar("Result")


def side_by_side(jobs: Iterable[Callable[[], Iterable[Result]]]) -> Iterator[Result]:
    """Run two jobs at a time, with one thread each, and yield all their results in order."""
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    try:
        with patch.dict(os.environ, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"):
            running = [pool.submit(_results, job) for job in jobs]
        for each in running:
            yield from each.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _results(job: Callable[[], Iterable[Result]]) -> list[Result]:
    return list(job())
