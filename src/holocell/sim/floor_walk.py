"""A person who walks to a goal among mobile robots, and what a headset and a fleet manager report of it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from holocell.formats.floor_log import Fleet, Walk
from holocell.sim.floor_paths import FloorPaths

ROBOT_RADIUS = 0.35
_TICK = 0.1
_TOUCH = ROBOT_RADIUS + 0.25
_SIGHT = 6.0  # [m]; a person plans round the standing robots within it
_FLEET_DELAY = 0.2
_LONGEST, _STAY = 120.0, 2.0
_TURNS, _PACES = (each.ravel() for each in np.meshgrid(np.radians(np.arange(-100, 101, 10)), [1, 0.6, 0]))
_FORESIGHT = np.array([0.3, 0.6, 1.0, 1.5])[:, None, None]


@dataclass(frozen=True, eq=False)
class SimulatedWalk:
    """The reports, and the truth: the body's (N, 2) `places` at `times`."""

    walk: Walk
    fleet: Fleet
    times: np.ndarray
    places: np.ndarray
    has_arrived: bool


class Traffic:
    """Robots that drive between stations, wait at each, and stop for a person. They ignore each other."""

    def __init__(self, paths: FloorPaths, count: int, rng: np.random.Generator) -> None:
        self._paths, self._rng = paths, rng
        dislike = np.where(paths.room < ROBOT_RADIUS + 0.15, 10.0, 1.0)
        stations = rng.choice(paths.spots, max(count, 2), p=dislike**-3 / (dislike**-3).sum())
        self._stations = np.array([paths.toward(station, dislike)[1] for station in stations])
        self._spot = rng.integers(len(paths.spots), size=count)
        self._station = rng.integers(len(stations), size=count)
        self._speed, self._wait = rng.uniform(0.5, 1.0, count), np.zeros(count)
        self.places, self.velocities = paths.spots[self._spot], np.zeros((count, 2))

    def step(self, person: np.ndarray) -> None:
        """Move on by one tick."""
        following = self._stations[self._station, self._spot]
        is_close = np.linalg.norm(self._paths.spots[self._spot] - self.places, axis=1) < 0.3
        self._spot = np.where(is_close & (following >= 0), following, self._spot)
        for robot in np.flatnonzero(is_close & (following < 0) & (self._wait <= 0)):
            self._wait[robot] = self._rng.uniform(2, 8)
            self._station[robot] = self._rng.integers(len(self._stations))
        self._wait -= _TICK
        ways, to_person = self._paths.spots[self._spot] - self.places, person - self.places
        is_held = (np.linalg.norm(to_person, axis=1) < _TOUCH + 0.3) & ((ways * to_person).sum(axis=1) > 0)
        speeds = self._speed * ((self._wait <= 0) & ~is_held)
        self.velocities = ways * (speeds / np.linalg.norm(ways, axis=1).clip(0.1))[:, None]
        self.places = self.places + _TICK * self.velocities


def simulate_walk(
    paths: FloorPaths,
    traffic: Traffic,
    start: np.ndarray,
    goal: np.ndarray,
    rng: np.random.Generator,
    rate: float,
) -> SimulatedWalk:
    """Walk from `start` to `goal` and stay there a moment, with poses at `rate` [Hz]."""
    speed, berth = rng.uniform(0.9, 1.6), rng.uniform(0.35, 0.8)
    ticks = round(_LONGEST / _TICK)
    veering = _smooth_noise(rng, ticks, 0.7, np.radians(5))
    goal = paths.spots[paths.nearest(goal)]
    place, velocity, stayed = start, np.zeros(2), 0.0
    places, robots = [], []
    for tick in range(ticks):
        if tick % 10 == 0 and not stayed:
            is_seen = np.linalg.norm(traffic.places - place, axis=1) < _SIGHT
            standing = traffic.places[is_seen & ~traffic.velocities.any(axis=1)]
            avoided = np.column_stack([standing, np.full(len(standing), _TOUCH)])
            dislike = wall_dislike(paths, berth)
            for robot in standing:
                dislike[np.linalg.norm(paths.spots - robot, axis=1) < _TOUCH + 0.1] += 8
            _, following = paths.toward(goal, dislike)
        places.append(place)
        robots.append(traffic.places)
        wish = np.zeros(2)
        if stayed or np.linalg.norm(goal - place) < 0.5:
            stayed += _TICK
        else:
            way = paths.aim(place, paths.path(place, following), berth, avoided) - place
            wish = _dodge(paths, traffic, place, np.arctan2(way[1], way[0]) + veering[tick], speed)
        if stayed > _STAY:
            break
        velocity = velocity + (wish - velocity) * _TICK / 0.35
        place = place + _TICK * velocity
        traffic.step(place)
    times, track = _TICK * np.arange(len(places)), np.array(places)
    reports = np.concatenate(robots)
    count = len(traffic.places)
    fleet = Fleet(
        np.repeat(times + _FLEET_DELAY, count),
        np.tile(np.arange(count), len(times)),
        reports + rng.normal(0, 0.03, reports.shape),
    )
    return SimulatedWalk(_headset(times, track, rng, rate), fleet, times, track, stayed > 0)


def wall_dislike(paths: FloorPaths, berth: float) -> np.ndarray:
    """Return what a metre at each spot costs someone who likes to keep `berth` from walls."""
    return np.asarray(1 + 2 * (1 - paths.room.astype(float) / berth).clip(0))


def _dodge(
    paths: FloorPaths, traffic: Traffic, place: np.ndarray, heading: float, speed: float
) -> np.ndarray:
    """Choose the velocity nearest to the wish that meets no robot or wall soon."""
    options = speed * _PACES[:, None] * np.column_stack([np.cos(heading + _TURNS), np.sin(heading + _TURNS)])
    futures = place + _FORESIGHT * options
    robots = traffic.places + _FORESIGHT * traffic.velocities
    gaps = np.linalg.norm(futures[:, :, None] - robots[:, None], axis=3).min(axis=2, initial=np.inf)
    costs = np.linalg.norm(options / speed - [np.cos(heading), np.sin(heading)], axis=1)
    costs += 2 * ((_TOUCH + 0.1 - gaps).clip(0) / _FORESIGHT[:, 0]).sum(axis=0)
    costs += 20 * (0.25 - paths.room_at(place + _FORESIGHT[:3] / 2 * options)).clip(0).sum(axis=0)
    return np.asarray(options[costs.argmin()])


def _headset(ticks: np.ndarray, track: np.ndarray, rng: np.random.Generator, rate: float) -> Walk:
    """Add the head's sway and glances, and the tracker's noise, drift and dropouts."""
    times = np.arange(0, ticks[-1], 1 / rate)
    body = np.interp(times, ticks, track[:, 0] + 1j * track[:, 1])
    velocity = np.gradient(track[:, 0] + 1j * track[:, 1], _TICK)
    sway = 0.03j * np.interp(times, ticks, velocity) * np.sin(2 * np.pi * (0.9 * times + rng.random()))
    drift = [np.interp(times, ticks, _smooth_noise(rng, len(ticks), 3.0, 0.05)) for _ in "xy"]
    head = body + sway
    places = (
        np.column_stack([head.real, head.imag]) + np.transpose(drift) + rng.normal(0, 0.01, (len(times), 2))
    )
    glances = np.interp(times, ticks, _smooth_noise(rng, len(ticks), 0.4, np.radians(20)))
    yaws = np.angle(np.interp(times + 0.2, ticks, velocity) * np.exp(1j * glances))
    is_kept = np.ones(len(times), bool)
    for start in rng.uniform(0.5, ticks[-1] + 0.5, rng.poisson(ticks[-1] / 10)):
        is_kept &= (times < start) | (times > start + rng.uniform(0.1, 0.5))
    return Walk(times[is_kept], places[is_kept], yaws[is_kept])


def _smooth_noise(rng: np.random.Generator, count: int, seconds: float, sigma: float) -> np.ndarray:
    width = seconds / _TICK
    margin = int(4 * width)
    noise = gaussian_filter1d(rng.normal(size=count + 2 * margin), width)[margin:-margin]
    return np.asarray(noise * sigma * np.sqrt(2 * np.sqrt(np.pi) * width))
