"""Planning in cells that were scanned by a simulated walk, for every real arm."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from benchmarks.planning.cases import BASE_ERRORS, post_occupied, scanned_cell, stands_free
from benchmarks.planning.edit_delay import edit_seconds
from benchmarks.planning.plain_coal import PinocchioArm, PlainCoal, placed_octree
from benchmarks.real_data import ARMS
from benchmarks.row import Row, cpu_timed
from holocell.errors import PlanningError
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import clear_path, plan_move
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
    map_seconds: list[list[float]] = field(default_factory=list)
    plan_seconds: list[list[float]] = field(default_factory=list)
    whole_seconds: list[float] = field(default_factory=list)
    edit_seconds: list[list[float]] = field(default_factory=list)
    touching: list[list[bool]] = field(default_factory=list)
    lengths: list[list[float]] = field(default_factory=list)


def rows(full: bool) -> Iterator[Row]:
    """Each arm plans its cell's blocked move, standing on the floor and on a table."""
    # Without `full`, each arm has one cell, on the floor and the table by turns.
    cases, tally = _CASES * 3 if full else [_CASES[2 * arm + arm % 2] for arm in range(len(ARMS))], Tally()
    for seed, (arm, stand) in enumerate(cases):
        world, scan, scene = scanned_cell(arm, stand, seed, thinning=1 if full else 2)
        tally.posts.append(post_occupied(world, scene))
        tally.standing += [stands_free(world, scan, error) for error in BASE_ERRORS]
        checker = CollisionChecker.for_scene(world.robot, scene)
        checker.prepare()
        peer = peer_of(checker, scene)
        robot, count = world.robot, -(-100_000 // len(cases)) if full else 1000
        random_states = np.random.default_rng(seed).uniform(
            robot.lower, robot.upper, (count, len(robot.lower))
        )
        tally.states += count
        tally.check_seconds.append(_check_states(checker, peer, random_states, tally))
        map_only = CollisionChecker.for_scene(robot, scene, _link_pairs(checker))
        map_only.prepare()
        tally.map_seconds.append(_check_states(map_only, peer_of(map_only, scene), random_states, tally))
        _plan(world, checker, peer, tally)
        tally.edit_seconds += edit_seconds(world, scan, scene)

    count, states = len(cases), tally.states
    clear, false = 100 * tally.clear_paths / count, 100 * tally.false / states
    post, standing = 100 * min(tally.posts), 100 * sum(tally.standing) / len(tally.standing)
    yield Row("planning.post_occupied_percent", count, post, "100, in the worst cell", post == 100)
    yield Row("planning.arms_standing_free_percent", len(tally.standing), standing, "100", standing == 100)
    yield Row("planning.blocked_moves_clear_percent", count, clear, "100, on the true geometry", clear == 100)
    yield Row("planning.contacts_missed", states, tally.missed, "0", tally.missed == 0)
    yield Row("planning.false_contacts_percent", states, false, "<= 1", false <= 1)
    yield _ratio_row("check_against_map_us", states, 1e6 * np.sum(tally.map_seconds, axis=0) / states, 10)
    yield _ratio_row("check_with_self_us", states, 1e6 * np.sum(tally.check_seconds, axis=0) / states, 10)
    plans = len(tally.plan_seconds)
    yield _ratio_row("plan_median_ms", plans, 1e3 * np.median(tally.plan_seconds, axis=0), 5)
    yield _ratio_row("plan_p95_ms", plans, 1e3 * np.percentile(tally.plan_seconds, 95, axis=0), 5)
    whole = 1e3 * float(np.median(tally.whole_seconds))
    yield Row(
        "planning.whole_move_median_ms", plans, whole, "<= 100, seen space first, and timed", whole <= 100
    )
    yield _ratio_row("path_length_rad", len(tally.lengths), np.mean(tally.lengths, axis=0), 1)
    yield _ratio_row("edit_ms", len(tally.edit_seconds), 1e3 * np.median(tally.edit_seconds, axis=0), 10)
    ours, theirs = np.sum(tally.touching, axis=0).tolist()
    yield Row("planning.paths_touching_map", len(tally.touching), ours, "0", ours == 0, theirs)


def peer_of(checker: CollisionChecker, scene: Scene) -> PlainCoal:
    """Return Coal against the scene's octree, with the same pairs of links."""
    checked = {frozenset((pair.link.name, pair.other.name)) for pair in checker.clearance.pairs}
    skipped = _link_pairs(checker) - checked
    return PlainCoal(PinocchioArm(checker.robot), [placed_octree(scene.keep_out)], skipped)


def _link_pairs(checker: CollisionChecker) -> frozenset[frozenset[str]]:
    return frozenset(map(frozenset, combinations([link.name for link in checker.robot.links], 2)))


def _check_states(
    checker: CollisionChecker, peer: PlainCoal, states: np.ndarray, tally: Tally
) -> list[float]:
    checker.touching(states[:1])
    ours, our_seconds = cpu_timed(checker.touching, states)
    theirs, their_seconds = cpu_timed(np.fromiter, map(peer.touches, states), bool)
    tally.missed += int((theirs & ~ours).sum())
    tally.false += int((ours & ~theirs).sum())
    return [our_seconds, their_seconds]


def _plan(world: SimWorld, checker: CollisionChecker, peer: PlainCoal, tally: Tally) -> None:
    """Both sides are timed through to a shortened path, round obstacles alone. A whole move is timed too."""
    start, goal, settings = np.array(world.joints), world.blocked_move(), PlanningSettings()
    try:
        positions = plan_move(checker, start, goal, settings).trajectory.positions
    except PlanningError:
        return
    tally.clear_paths += not TrueContacts(world).along(positions)
    for seed in range(2, 7):
        settings = PlanningSettings(seed=seed)
        tally.whole_seconds.append(cpu_timed(plan_move, checker, start, goal, settings)[1])
        ours, our_seconds = cpu_timed(clear_path, checker, start, goal, settings)
        theirs, their_seconds = cpu_timed(peer.plan, start, goal, settings.time_limit)
        tally.plan_seconds.append([our_seconds, their_seconds])
        if ours is not None and theirs is not None:
            tally.lengths.append([distances_along(path)[-1] for path in (ours, theirs)])
            tally.touching.append([peer.touches_along(path, 0.01) for path in (ours, theirs)])


def _ratio_row(what: str, count: int, figures: np.ndarray, least: float) -> Row:
    ours, peer = figures.tolist()
    return Row(f"planning.{what}", count, ours, f"ratio >= {least}", peer >= least * ours, peer, peer / ours)
