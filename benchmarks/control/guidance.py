"""Hand guidance on every arm: pulls, random drags judged on the true geometry, and replay."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.planning.cases import scanned_cell
from benchmarks.planning.witnessed_programs import random_zones
from benchmarks.real_data import ARMS
from benchmarks.row import Row
from holocell.geometry.solids import Obstacles
from holocell.geometry.transforms import apply, invert
from holocell.planning.collision import CollisionChecker
from holocell.planning.ik import kinematics_of
from holocell.settings.cell import CellSettings
from holocell.sim.contacts import TrueContacts
from holocell.sim.world import SimWorld
from holocell.teaching.guidance import RATE, Guide
from holocell.teaching.handles import SPHERE
from holocell.teaching.program_planner import plan_program
from holocell.teaching.recorder import Recorder, program_of_takes
from holocell.workspace.scene import Scene

_PULL = 0.2  # [m]
_TREMOR = 0.002, 9.0  # [m], [Hz]
_HAND = "", "right"
_SETTINGS = CellSettings()


@dataclass
class Figures:
    """One entry for each pull [m], update [s], drag or replay [rad]."""

    misses: list[float] = field(default_factory=list)
    updates: list[float] = field(default_factory=list)
    faults: list[bool] = field(default_factory=list)
    hindered: list[bool] = field(default_factory=list)
    deviations: list[float] = field(default_factory=list)


def rows(full: bool) -> Iterator[Row]:
    """Guide each arm in a cluttered cell of its own, with three no-go zones."""
    found = Figures()
    for seed, arm in enumerate(ARMS):
        world, _, scene = scanned_cell(arm, ("floor", "table")[seed % 2], seed, thinning=1 if full else 2)
        measure(world, scene, 143 if full else 10, seed, found)
    miss, deviation = 1e3 * max(found.misses), 1e3 * max(found.deviations)
    yield Row("control.guide_worst_pull_miss_mm", len(found.misses), miss, "<= 5", miss <= 5)
    limit = 100 / RATE
    for name, value in (("mean", np.mean(found.updates)), ("p99", np.percentile(found.updates, 99))):
        took = 1e3 * float(value)
        yield Row(f"control.guide_update_{name}_ms", len(found.updates), took, f"< {limit:.2f}", took < limit)
    drags, faults, hindered = len(found.faults), sum(found.faults), 100 * float(np.mean(found.hindered))
    yield Row("control.guide_drags_touching_or_past_limits", drags, faults, "0, by Coal", faults == 0)
    target = ">= 25, or the drags prove little"
    yield Row("control.guide_drags_held_back_percent", drags, hindered, target, hindered >= 25)
    yield Row("control.guide_worst_replay_mrad", len(found.deviations), deviation, "<= 1", deviation <= 1)


def measure(world: SimWorld, scene: Scene, drags: int, seed: int, found: Figures) -> None:
    """Add one cell's figures to `found`. Each drag begins where the last one ended."""
    rng, robot = np.random.default_rng(seed), world.robot
    zones, solids = random_zones(world, 3, rng)
    obstacles = (*world.obstacles, *solids)
    truth = TrueContacts(replace(world, obstacles=obstacles))
    checker = CollisionChecker.for_scene(robot, replace(scene, zones=tuple(zones)))
    checker.prepare()
    guide = Guide(checker, world.joints, _SETTINGS)
    guide.prepare()
    for number in range(drags):
        place = _somewhere_on(guide, rng)
        shift = _direction(rng) * rng.uniform(0.1, 0.6) * robot.reach
        if number % 3:  # Straight at one of the nearest obstacles.
            nearest = sorted(obstacles, key=lambda solid: solid.distance(place[None])[0])
            shift = nearest[rng.integers(3)].base_from_solid[:3, 3] - place
            shift *= min(1.0, 2 / np.linalg.norm(shift))
        path, notices = drag(guide, place, shift, rng.normal(0, 0.5, 3), 240, found.updates)
        is_past = (path < robot.lower).any() or (path > robot.upper).any()
        found.faults.append(bool(is_past or truth.along(path)))
        found.hindered.append(any("near" in notice or "limit" in notice for notice in notices))
        if number % 3 == 0 and np.ptp(path, axis=0).max() > 0.01:
            found.deviations.append(replay_deviation(checker, path))
    bare = CollisionChecker.for_obstacles(robot, Obstacles(()))
    found.misses += [
        pull_miss(bare, world.joints, rng, number % 2 == 0) for number in range(max(drags // 5, 4))
    ]


def drag(
    guide: Guide, place: np.ndarray, shift: np.ndarray, spin: np.ndarray, ticks: int, times: list[float]
) -> tuple[np.ndarray, set[str]]:
    """Grab, move a trembling hand for a second, and hold it there. Return the joints, and the notices."""
    guide.observe(_HAND, place, np.eye(3), False, 0.0)
    guide.observe(_HAND, place, np.eye(3), True, 0.0)
    assert guide.holder is not None
    path, notices, clock = [guide.q], set(), np.arange(1, ticks + 1) / RATE
    shares = (1 - np.cos(np.pi * clock.clip(0, 1)))[:, None] / 2
    places = place + shares * shift + _TREMOR[0] * np.sin(2 * np.pi * _TREMOR[1] * clock)[:, None]
    for now, at, turn in zip(clock, places, Rotation.from_rotvec(shares * spin).as_matrix(), strict=True):
        began = time.thread_time()
        guide.observe(_HAND, at, turn, True, now)
        guide.update(now)
        times.append(time.thread_time() - began)
        path.append(guide.q)
        notices.add(guide.notice)
    return np.array(path), notices


def pull_miss(checker: CollisionChecker, q: np.ndarray, rng: np.random.Generator, by_sphere: bool) -> float:
    """Pull the sphere or a link 20 cm to where it is known to reach. Return by how much it misses [m]."""
    robot, guide = checker.robot, Guide(checker, q, _SETTINGS)
    kinematics, tool = kinematics_of(robot), robot.tip_pose(q)
    while True:
        place = tool[:3, 3] if by_sphere else _somewhere_on(guide, rng)
        link = guide.handles.at(guide.poses, place, guide.options.hull_margin)
        link = guide.handles.tip if link == SPHERE else link
        point = apply(invert(robot.link_poses(q)[link]), place)
        if guide.handles.at(guide.poses, place, 0) == SPHERE:
            way, shift = [q], _PULL * _direction(rng)
            for share in np.linspace(0, 1, 21):
                pose = tool.copy()
                pose[:3, 3] += share * shift
                if (solved := kinematics.nearest(pose, way[-1])) is None:
                    break
                way.append(solved)
            if len(way) < 22:
                continue
        else:
            way = q + np.linspace(0, 0.6, 400)[:, None] * _direction(rng, len(q))
            shifts = (robot.link_poses(way)[:, link] @ np.append(point, 1))[:, :3] - place
            if not (last := int((np.linalg.norm(shifts, axis=1) >= _PULL).argmax())):
                continue
            way, shift = way[: last + 1 : last], shifts[last]
        is_inside = (np.array(way) > robot.lower + 0.02).all() and (np.array(way) < robot.upper - 0.02).all()
        if is_inside and checker.path_contact(way) is None:
            path, _ = drag(guide, place, shift, np.zeros(3), 240, [])
            return float(np.linalg.norm(apply(robot.link_poses(path[-1])[link], point) - place - shift))


def replay_deviation(checker: CollisionChecker, path: np.ndarray) -> float:
    """Record `path` and plan the program. Return the furthest that either is from the other [rad]."""
    recorder = Recorder()
    recorder.record()
    for q in path:
        recorder.add(q, 1 / RATE)
    program = program_of_takes("drag", recorder.takes(), checker.robot)
    replayed = plan_program(checker, program, None, _SETTINGS.planning).trajectory.positions
    return max(_furthest(path, replayed), _furthest(replayed, path))


def _furthest(points: np.ndarray, line: np.ndarray) -> float:
    moves, offsets = np.diff(line, axis=0), points[:, None] - line[:-1]
    shares = ((offsets * moves).sum(axis=2) / (moves**2).sum(axis=1).clip(1e-24)).clip(0, 1)
    return float(np.linalg.norm(offsets - shares[..., None] * moves, axis=2).min(axis=1).max())


def _somewhere_on(guide: Guide, rng: np.random.Generator) -> np.ndarray:
    if rng.random() < 0.3:
        return guide.robot.tip_pose(guide.q)[:3, 3]
    link = rng.choice(guide.handles.links)
    points, _ = guide.robot.links[link].collision_mesh.sample(1, rng)
    return guide.poses[link] @ np.append(points[0], 1)


def _direction(rng: np.random.Generator, size: int = 3) -> np.ndarray:
    vector = rng.normal(size=size)
    return vector / np.linalg.norm(vector)
