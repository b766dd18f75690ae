"""Intention on a floor: simulated walks among 24 robots, on the warehouse maps."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.real_data import DATA
from benchmarks.row import Row
from holocell.formats.floor_map import FloorMap, read_floor_map
from holocell.human.floor.estimator import METHODS, Floor
from holocell.sim.floor_paths import FloorPaths
from holocell.sim.floor_walk import ROBOT_RADIUS, SimulatedWalk, Traffic, simulate_walk, wall_dislike

_ROBOTS, _GOALS, _APART = 24, 5, 3.0
_SHARED_WITHIN, _ALLOWED = 0.5, 2.0
_RATE, _FASTEST_RATE = 20.0, 60.0


def rows() -> Iterator[Row]:
    """Measure both maps. There is no subset, as fewer walks could not tell 90% from 80%."""
    for seed, name in enumerate(("002", "005")):
        path = DATA / "warehouse" / name / "map.yaml"
        if path.exists():
            yield from measure(f"human.warehouse_{name}", read_floor_map(path), 100, seed)


def measure(name: str, floor_map: FloorMap, count: int, seed: int) -> Iterator[Row]:
    """Score `count` walks, each with new goals, and time the updates of three more."""
    rng = np.random.default_rng(seed)
    paths = FloorPaths(floor_map)
    traffic = Traffic(paths, _ROBOTS, rng)
    floors = [Floor(floor_map, ROBOT_RADIUS, method) for method in METHODS]
    right, seconds = np.zeros(2), []
    for index in range(count + 3):
        start, *goals = _places(paths, rng)
        walked = simulate_walk(
            paths, traffic, start, goals[0], rng, _RATE if index < count else _FASTEST_RATE
        )
        names = [str(number) for number in rng.permutation(_GOALS)]
        for floor in floors:
            floor.forget("walker")
            for goal in list(floor.goals):
                floor.remove_goal(goal)
            for goal, place in sorted(zip(names, goals, strict=True)):
                floor.set_goal(goal, place)
        if index < count:
            deadline = _deadline(paths, start, goals, walked)
            right += [_replay(floor, walked, deadline)[0] == names[0] for floor in floors]
        else:
            seconds += _replay(floors[0], walked, np.inf)[1]
    ours, peer = (100 * right / count).tolist()
    yield Row(f"{name}_right_percent", count, ours, ">= 90", ours >= 90, peer, ours / peer if peer else None)
    slow, limit = 1000 * float(np.percentile(seconds, 99)), 100 / _FASTEST_RATE
    yield Row(f"{name}_update_p99_ms", len(seconds), slow, f"< {limit:.2f}", slow < limit)


def _places(paths: FloorPaths, rng: np.random.Generator) -> list[np.ndarray]:
    places = [rng.choice(paths.spots)]
    while len(places) <= _GOALS:
        places.append(rng.choice(paths.spots[cdist(paths.spots, places).min(axis=1) >= _APART]))
    return places


def _deadline(paths: FloorPaths, start: np.ndarray, goals: list[np.ndarray], walked: SimulatedWalk) -> float:
    """Return when the person has walked 2 m past the parting, or else the walk's end.

    The parting is the last point of the first goal's route that is near another goal's route. The person has
    reached it when they have no farther to go than from there.
    """
    trees = [paths.toward(goal, wall_dislike(paths, 0.5)) for goal in goals]
    own, *others = (paths.path(start, following) for _, following in trees)
    parting = own[np.flatnonzero(cdist(own, np.vstack(others)).min(axis=1) <= _SHARED_WITHIN)[-1]]
    to_go = trees[0][0]
    is_past = to_go[paths.nearest(walked.places)] <= to_go[paths.nearest(parting)]
    metres = np.cumsum(
        np.linalg.norm(np.diff(walked.places, axis=0), axis=1) * np.maximum.accumulate(is_past)[:-1]
    )
    return float(walked.times[np.searchsorted(metres, _ALLOWED)])


def _replay(floor: Floor, walked: SimulatedWalk, until: float) -> tuple[str, list[float]]:
    """Return the likeliest goal at `until`, and the processor time of each update."""
    seconds, walk = [], walked.walk
    for moment, place, yaw in zip(walk.times[walk.times <= until], walk.places, walk.yaws, strict=False):
        floor.robots = walked.fleet.at(moment)
        began = time.thread_time()
        belief = floor.update("walker", moment, place, yaw)
        seconds.append(time.thread_time() - began)
    return max(belief.goals, key=belief.goals.__getitem__) if any(belief.goals.values()) else "", seconds
