"""Seeded and automatic referencing: how often each is right, how fast, and whether it is ever fooled."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.referencing import plain_icp, scenes
from benchmarks.referencing.cases import REAL_IMAGES, Case, real_case
from benchmarks.row import Row
from holocell.geometry.transforms import transform
from holocell.referencing.fit import Fit

_RIGHT, _WRONG = 10, 40  # [mm]
_FIRST_HANGING = 1000


def rows(full: bool) -> Iterator[Row]:
    """Yield the rows. In the lists of errors [mm], a refusal is endless."""
    errors: list[float] = []
    yield from _standing(200 if full else 14, errors)
    yield from _hanging(56 if full else 14, errors)
    yield from _real(errors)
    wrong = sum(_WRONG < error < np.inf for error in errors)
    yield Row("referencing.accepted_over_40_mm_wrong", len(errors), wrong, "0", wrong == 0)


def _standing(count: int, errors: list[float]) -> Iterator[Row]:
    seeded, automatic, seconds = [], [], []
    for number in range(count):
        case = scenes.standing(number)
        jobs = case.fit_or_none, case.find_or_none, plain_icp.prepared(case)
        if number == 0:
            for warm_up in jobs:
                warm_up()
        (near, anywhere, _), times = zip(*map(_timed, jobs), strict=True)
        seeded.append(_error(case, near))
        automatic.append(_error(case, anywhere))
        seconds.append(times)
    errors += seeded + automatic
    near_time, anywhere_time, peer = np.median(seconds, axis=0).tolist()
    yield _success("seeded", seeded, 99)
    yield Row(
        "referencing.seeded_s", count, near_time, "ratio >= 1", near_time <= peer, peer, peer / near_time
    )
    yield _success("automatic", automatic, 95)
    ratio = peer / anywhere_time
    yield Row("referencing.automatic_s", count, anywhere_time, "ratio >= 0.2", ratio >= 0.2, peer, ratio)


def _hanging(count: int, errors: list[float]) -> Iterator[Row]:
    cases = (scenes.hanging(_FIRST_HANGING + i) for i in range(count))
    found = [_error(case, case.find_or_none()) for case in cases]
    errors += found
    yield _success("automatic_wall_and_ceiling", found, 95)


def _real(errors: list[float]) -> Iterator[Row]:
    for name, up, make in (("up_known", "z", real_case), ("up_unknown", "unknown", _tumbled_real_case)):
        found = []
        for case in map(make, range(REAL_IMAGES)):
            fit = case.find_or_none(up)
            found.append(1000 * case.surface_error(fit) if fit else np.inf)
        errors += found
        worst, median = max(found), float(np.median(found))
        yield Row(f"referencing.automatic_real_{name}_worst_mm", len(found), worst, "<= 25", worst <= 25)
        yield Row(f"referencing.automatic_real_{name}_median_mm", len(found), median, "<= 15", median <= 15)


def _tumbled_real_case(index: int) -> Case:
    """A real image in a frame that is turned at random, so that no axis is up."""
    turn = transform(Rotation.random(random_state=index).as_matrix())
    case = real_case(index, lambda frame: replace(frame, scan_from_sensor=turn @ frame.scan_from_sensor))
    return replace(case, scan_from_base=turn @ case.scan_from_base)


def _success(name: str, errors: list[float], least: float) -> Row:
    percent = 100 * float(np.mean(np.array(errors) <= _RIGHT))
    return Row(
        f"referencing.{name}_within_10_mm_percent", len(errors), percent, f">= {least}", percent >= least
    )


def _error(case: Case, fit: Fit | None) -> float:
    return 1000 * case.pose_error(fit) if fit else np.inf


def _timed(job: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return job(), time.perf_counter() - start
