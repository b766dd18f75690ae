"""Intention at a table, on real reaches. The model was fitted to p02; the rows are of p03."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.real_data import DATA
from benchmarks.row import Row
from holocell.human.intention import Intention
from holocell.settings.intention import IntentionSettings

RATE = 100.0  # The source has no times [Hz].
_APART = 0.2  # [m]
_RECENT = 0.1  # [s]

Estimator = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""From times, positions and goals to each goal's probability at the last sample."""


@dataclass(frozen=True)
class Case:
    """How the reaches are shown to an estimator.

    Attributes:
        read_at: The share of a reach's duration that is shown.
        every: Only each nth sample is shown.
        noise: Added to each coordinate [m].
    """

    goals: int = 9
    read_at: float = 0.5
    every: int = 1
    noise: float = 0.0
    size: float = 1.0
    duration: float = 1.0


def read_reaches(person: str) -> list[np.ndarray]:
    """Return the wrist's path in each reach."""
    table = np.genfromtxt(DATA / "reaches" / f"{person}.csv", delimiter=",", names=True)
    wrist = np.column_stack([table[f"wrist_{axis}"] for axis in "xyz"])
    return [wrist[table["reach"] == reach] for reach in np.unique(table["reach"])]


def estimator(method: str) -> Estimator:
    """Return one of the product's methods, with its default settings."""
    settings = IntentionSettings.checked({"method": method})

    def estimate(times: np.ndarray, path: np.ndarray, goals: np.ndarray) -> np.ndarray:
        intention = Intention({str(index): goal for index, goal in enumerate(goals)}, settings)
        for time, hand in zip(times.tolist(), path, strict=True):
            intention.see_hand(time, hand)
        return np.array(list(intention.belief(times[-1]).goals.values()))

    return estimate


def direction_of_travel(times: np.ndarray, path: np.ndarray, goals: np.ndarray) -> np.ndarray:
    """Give everything to the goal most nearly ahead."""
    heading = path[-1] - [np.interp(times[-1] - _RECENT, times, axis) for axis in path.T]
    offsets = goals - path[-1]
    return np.eye(len(goals))[np.argmax(offsets @ heading / np.linalg.norm(offsets, axis=1))]


def trials(
    reaches: list[np.ndarray], estimate: Estimator, case: Case, sets: int
) -> tuple[np.ndarray, np.ndarray]:
    """Show each reach with `sets` random sets of goals. Return the (N, G) probabilities and true indices."""
    choosing, shaking = np.random.default_rng(0), np.random.default_rng(1)
    ends = np.array([reach[-1] for reach in reaches])
    results, truths = [], []
    for index, reach in enumerate(reaches):
        shown = np.arange(int(case.read_at * len(reach)), -1, -case.every)[::-1]
        for _ in range(sets):
            chosen = _goal_set(ends, index, case.goals, choosing)
            path = case.size * reach[shown] + shaking.normal(0, case.noise, (len(shown), 3))
            results.append(estimate(case.duration * shown / RATE, path, case.size * ends[chosen]))
            truths.append(chosen.index(index))
    return np.array(results), np.array(truths)


def accuracy(probabilities: np.ndarray, truths: np.ndarray) -> float:
    """Return the percentage in which the true goal is the likeliest of the goals."""
    return 100 * float(np.mean(probabilities.argmax(axis=1) == truths))


def calibration_error(probabilities: np.ndarray, truths: np.ndarray) -> float:
    """Return the mean gap [points] between the likeliest goal's probability and how often it is right."""
    stated = probabilities.max(axis=1)
    gaps = stated - (probabilities.argmax(axis=1) == truths)
    tenths = np.minimum(10 * stated, 9).astype(int)
    return 100 * float(np.abs(np.bincount(tenths, gaps)).sum()) / len(stated)


def rows(full: bool) -> Iterator[Row]:
    """Measure accuracy and calibration, then how they hold when the case changes."""
    if not (DATA / "reaches").is_dir():
        return
    reaches, ours, sets = read_reaches("p03"), estimator("reach"), 40 if full else 10
    found, published, ahead = (
        trials(reaches, each, Case(), sets) for each in (ours, estimator("hmm"), direction_of_travel)
    )
    right, count = accuracy(*found), len(found[1])
    for name, peer in (("hmm", accuracy(*published)), ("direction", accuracy(*ahead))):
        met = right >= 90 and right > peer
        yield Row(f"human.reach_right_vs_{name}_percent", count, right, ">= 90", met, peer, right / peer)
    error, peer = calibration_error(*found), calibration_error(*published)
    yield Row("human.reach_calibration_error_points", count, error, "<= 5", error <= 5, peer, peer / error)

    for name, case in (
        ("30_goals", Case(goals=30)),
        ("25_hz_noisy", Case(every=4, noise=0.003)),
        ("10_hz", Case(every=10)),
        ("half_size", Case(size=0.5)),
        ("half_speed", Case(duration=2.0)),
    ):
        found, ahead = (trials(reaches, each, case, sets // 2) for each in (ours, direction_of_travel))
        right, peer = accuracy(*found), accuracy(*ahead)
        target = "> direction of travel"
        yield Row(
            f"human.reach_right_{name}_percent",
            len(found[1]),
            right,
            target,
            right > peer,
            peer,
            right / peer,
        )


def _goal_set(ends: np.ndarray, true: int, count: int, random: np.random.Generator) -> list[int]:
    chosen = [true]
    for index in random.permutation(len(ends)).tolist():
        if len(chosen) < count and all(math.dist(ends[index], ends[other]) >= _APART for other in chosen):
            chosen.append(index)
    if len(chosen) < count:
        raise ValueError(f"there are not {count} end points {_APART} m apart")
    return random.permutation(chosen).tolist()
