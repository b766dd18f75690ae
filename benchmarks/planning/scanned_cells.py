"""Planning in cells that were scanned by a simulated walk, for every real arm."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from benchmarks.planning.cases import BASE_ERRORS, post_occupied, scanned_cell, stands_free
from benchmarks.planning.plain_coal import PinocchioArm, PlainCoal, placed_octree
from benchmarks.real_data import ARMS
from benchmarks.row import Row, median_seconds
from holocell.errors import PlanningError
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.planning.shortening import distances_along
from holocell.settings.planning import PlanningSettings
from holocell.sim.contacts import TrueContacts
from holocell.sim.world import SimWorld
from holocell.workspace.scene import Scene

_CASES = [(arm, stand) for arm in ARMS for stand in ("floor", "table")]


@dataclass
class Tally:
    """What was counted over all cells."""

    clear_paths: int = 0
    posts: list[float] = field(default_factory=list)
    standing: list[bool] = field(default_factory=list)
    states: int = 0
    missed: int = 0
    false: int = 0
    check_seconds: list[list[float]] = field(default_factory=list)
    plan_seconds: list[list[float]] = field(default_factory=list)
    touching: list[list[bool]] = field(default_factory=list)
    lengths: list[list[float]] = field(default_factory=list)


def rows(full: bool) -> Iterator[Row]:
    """Each arm plans its cell's blocked move, standing on the floor and on a table."""
    cases, tally = _CASES * (3 if full else 1), Tally()
    for seed, (arm, stand) in enumerate(cases):
        world, scan, scene = scanned_cell(arm, stand, seed)
        tally.posts.append(post_occupied(world, scene))
        tally.standing += [stands_free(world, scan, error) for error in BASE_ERRORS]
        checker = CollisionChecker.for_scene(world.robot, scene)
        peer = peer_of(checker, scene)
        _check_states(checker, peer, 2400 if full else 500, seed, tally)
        _plan(world, checker, peer, tally)

    count, states = len(cases), tally.states
    clear, false = 100 * tally.clear_paths / count, 100 * tally.false / states
    post, standing = 100 * min(tally.posts), 100 * sum(tally.standing) / len(tally.standing)
    yield Row("planning.post_occupied_percent", count, post, "100, in the worst cell", post == 100)
    yield Row("planning.arms_standing_free_percent", len(tally.standing), standing, "100", standing == 100)
    yield Row("planning.blocked_moves_clear_percent", count, clear, "100, on the true geometry", clear == 100)
    yield Row("planning.contacts_missed", states, tally.missed, "0", tally.missed == 0)
    yield Row("planning.false_contacts_percent", states, false, "<= 1", false <= 1)
    yield _ratio_row("check_us", states, 1e6 * np.sum(tally.check_seconds, axis=0) / states, 10)
    plans = len(tally.plan_seconds)
    yield _ratio_row("plan_median_ms", plans, 1e3 * np.median(tally.plan_seconds, axis=0), 5)
    yield _ratio_row("plan_p95_ms", plans, 1e3 * np.percentile(tally.plan_seconds, 95, axis=0), 5)
    yield _ratio_row("path_length_rad", len(tally.lengths), np.mean(tally.lengths, axis=0), 1)
    ours, theirs = np.sum(tally.touching, axis=0).tolist()
    yield Row("planning.paths_touching_map", len(tally.touching), ours, "0", ours == 0, theirs)


def peer_of(checker: CollisionChecker, scene: Scene) -> PlainCoal:
    """Return Coal against the scene's octree, with the same pairs of links."""
    names = [link.name for link in checker.robot.links]
    checked = {frozenset((pair.link.name, pair.other.name)) for pair in checker.clearance.pairs}
    skipped = set(map(frozenset, combinations(names, 2))) - checked
    return PlainCoal(PinocchioArm(checker.robot), [placed_octree(scene.keep_out)], skipped)


def _check_states(checker: CollisionChecker, peer: PlainCoal, count: int, seed: int, tally: Tally) -> None:
    robot = checker.robot
    states = np.random.default_rng(seed).uniform(robot.lower, robot.upper, (count, len(robot.lower)))
    jobs = (lambda: checker.touching(states), lambda: np.array([peer.touches(q) for q in states]))
    ours, theirs = (job() for job in jobs)
    tally.states += count
    tally.missed += int((theirs & ~ours).sum())
    tally.false += int((ours & ~theirs).sum())
    tally.check_seconds.append(median_seconds(*jobs, repeats=1))


def _plan(world: SimWorld, checker: CollisionChecker, peer: PlainCoal, tally: Tally) -> None:
    """Ours is timed through to a timed and checked trajectory; the peer only to a simplified path."""
    start, goal, settings = np.array(world.joints), world.blocked_move(), PlanningSettings()
    try:
        positions = plan_move(checker, start, goal, settings).trajectory.positions
    except PlanningError:
        return
    tally.clear_paths += not TrueContacts(world).along(positions)
    for seed in range(2, 5):
        began = time.perf_counter()
        positions = plan_move(checker, start, goal, PlanningSettings(seed=seed)).trajectory.positions
        between = time.perf_counter()
        corners = peer.plan(start, goal, settings.time_limit)
        tally.plan_seconds.append([between - began, time.perf_counter() - between])
        if corners is not None:
            tally.lengths.append([distances_along(path)[-1] for path in (positions, corners)])
            tally.touching.append([peer.touches_along(path, 0.01) for path in (positions, corners)])


def _ratio_row(what: str, count: int, figures: np.ndarray, least: float) -> Row:
    ours, peer = figures.tolist()
    return Row(f"planning.{what}", count, ours, f"ratio >= {least}", peer >= least * ours, peer, peer / ours)
