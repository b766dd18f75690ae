"""The spray planner's speed, and its paths against all the others, at the published size."""

import itertools
import statistics
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from benchmarks.handheld.plain_spray import PlainPlanner
from benchmarks.handheld.spray_scenes import COUNT, Scene, body, scene
from benchmarks.row import Row, median_seconds
from holocell.handheld.spraying.exposure import Exposure, ValveRule, expose, step_middles
from holocell.handheld.spraying.nozzles import fitted_nozzle
from holocell.handheld.spraying.planner import SlidePlanner
from holocell.handheld.spraying.sprayer import Sprayer
from holocell.settings.spraying import AirbrushSettings, SpraySettings

# With one command, a single `step` times the valve for the whole period, as the published cycle does.
SETTINGS = SpraySettings(
    horizon=7, divisions=3, rays=1024, period=0.1, speed_change=2, airbrush=AirbrushSettings(commands=1)
)
_SPEEDS = (0, -1, 1)
_REPEATS = 3


def rows() -> Iterator[Row]:
    """Time a cycle in each scene, and rank its path."""
    scenes = [scene(seed) for seed in range(COUNT)]
    yield _speed(scenes)
    yield from _quality(scenes)


def _speed(scenes: list[Scene]) -> Row:
    surface, uvs = body()
    plain = PlainPlanner(surface.mesh, uvs, SETTINGS)
    times = [
        median_seconds(_our_cycles(case), lambda case=case: plain.cycle(case), repeats=_REPEATS)
        for case in scenes
    ]
    ours, peer = (1e3 * statistics.mean(column) for column in zip(*times, strict=True))
    met = peer >= 3 * ours and ours < 32.6
    target = "3 times as fast, and below 32.6"
    return Row("handheld.spray_cycle_ms", len(scenes), ours, target, met, peer, peer / ours)


def _our_cycles(case: Scene) -> Callable[[], object]:
    """Each call is the `step` of a new sprayer that gives a command starting at time 0."""
    sprayers, times = [], np.arange(-10, 1) / 100 - SETTINGS.lead
    for _ in range(_REPEATS + 1):
        sprayer = Sprayer(case.workpiece(), SETTINGS)
        sprayer.place_workpiece(np.eye(4))
        sprayer.set_trigger(True)
        for time, pose in zip(times, case.poses(times), strict=True):
            sprayer.track_robot(time, pose)
        sprayers.append(sprayer)
    turns = itertools.count()  # The sprayers are kept, as freeing one is no part of a cycle.
    return lambda: sprayers[next(turns)].step(-SETTINGS.lead)


def _quality(scenes: list[Scene]) -> Iterator[Row]:
    ranks = 100 * np.mean([_ranks(case) for case in scenes], axis=0)
    for name, (ours, greedy) in zip(("path_rank", "path_rank_by_paint"), ranks.T.tolist(), strict=True):
        yield Row(
            f"handheld.spray_{name}_percent", len(scenes), ours, "5 or less", ours <= 5, greedy, greedy / ours
        )


def _ranks(case: Scene) -> np.ndarray:
    """Rank our path, then the greedy one, among all 2187, as a share. Equal paths share the better rank.

    Each is ranked by the squared error that it removes, and by the paint that it sprays, as published.
    """
    workpiece = case.workpiece()
    nozzle = fitted_nozzle(SETTINGS, workpiece.surface.resolution)
    rule, need = ValveRule(workpiece, SETTINGS), workpiece.target - workpiece.dose
    middles = step_middles(SETTINGS.valve_steps)

    @cache
    def exposure(period: int, position: int, speed: int) -> Exposure:
        poses = case.poses((period + middles) * SETTINGS.period)
        slides = (position + speed * middles) * SETTINGS.slide_step
        return expose(workpiece.surface, nozzle, poses, slides, SETTINGS.period / len(middles))

    gains: dict[tuple[int, ...], np.ndarray] = {(): np.zeros(2)}

    def simulate(speeds: tuple[int, ...]) -> None:
        for speed in _SPEEDS:
            move, longer = exposure(len(speeds), sum(speeds), speed), (*speeds, speed)
            before = need[move.patches]
            gain, opened = rule.apply(move, need)
            gains[longer] = gains[speeds] + (gain, opened.sum())
            if len(longer) < SETTINGS.horizon:
                simulate(longer)
            need[move.patches] = before

    simulate(())
    greedy: tuple[int, ...] = ()
    for _ in range(SETTINGS.horizon):
        greedy = max(((*greedy, speed) for speed in _SPEEDS), key=lambda path: gains[path][0])
    planner = SlidePlanner(workpiece, nozzle, SETTINGS)
    ours = tuple(speed for _, speed in planner.plan(case.poses(planner.times), (0, 0), need))
    every = np.array([gains[path] for path in itertools.product(_SPEEDS, repeat=SETTINGS.horizon)])
    better = [np.sum(every > gains[path] * (1 + 1e-9), axis=0) for path in (ours, greedy)]
    return (1 + np.array(better)) / len(every)
