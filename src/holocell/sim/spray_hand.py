"""A hand that follows a sweep as badly as the published people did.

Every size of error comes from `PUBLISHED`. How fast each one varies was not published, and is assumed.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.handheld.spraying.sweeps import PUBLISHED, SPEED, Compliance, Sweep, distances_from_best_line

TICK = 0.01
_ARM_HZ = (0.7, 1.5)  # Surging and weaving.
_WRIST_HZ = (0.2, 0.5)
_SLOWEST = 1 / 3  # Of the wanted speed.


def follow(sweep: Sweep, rng: np.random.Generator, errors: Compliance = PUBLISHED) -> np.ndarray:
    """Return `workpiece_from_robot` at each `TICK` of one attempt at `sweep`."""
    along = _progress(sweep, rng, errors)
    times = TICK * np.arange(len(along))
    weave = _sway(times, 2, _ARM_HZ, rng)
    weave -= np.polynomial.polynomial.polyval(along, np.polynomial.polynomial.polyfit(along, weave, 1)).T
    line = np.column_stack([0 * along, sweep.way * along, 0 * along])
    aside = np.column_stack([weave[:, 0], 0 * along, weave[:, 1]])
    aside *= errors.straightness / (distances_from_best_line(line + 1e-3 * aside).mean() / 1e-3)
    # The mean length of a normal vector is √(π/2) deviations in a plane, and √(8/π) in space.
    aside[:, [0, 2]] += rng.normal(0, errors.position / np.sqrt(np.pi / 2), 2)
    turns = _sway(times, 3, _WRIST_HZ, rng) * errors.orientation / np.sqrt(8 / np.pi)

    poses = np.tile(np.eye(4), (len(times), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = Rotation.from_rotvec(turns).as_matrix(), line + aside
    return sweep.start @ poses


def _progress(sweep: Sweep, rng: np.random.Generator, errors: Compliance) -> np.ndarray:
    """How far the hand has come at each tick: too fast or slow on the whole, and in surges."""
    pace = max(1 + rng.normal(0, errors.mean_speed * np.sqrt(np.pi / 2)) / SPEED, _SLOWEST)
    # The surges make up the rest of the instant error. A sine's mean size is 2/π of its peak.
    surge = min(np.sqrt(max(errors.instant_speed**2 - errors.mean_speed**2, 0)) / SPEED * np.pi / 2, 1)
    times = np.arange(0, sweep.length / (pace * sweep.speed) + 1, TICK)
    speeds = (
        pace * sweep.speed * (1 + surge * np.sin(2 * np.pi * (rng.uniform(*_ARM_HZ) * times + rng.random())))
    )
    along = TICK * (np.cumsum(speeds) - speeds[0])
    return along[: max(int(np.searchsorted(along, sweep.length)), 4)]


def _sway(times: np.ndarray, axes: int, hertz: tuple[float, float], rng: np.random.Generator) -> np.ndarray:
    """Smooth motion that is normal, with a deviation of 1, at every instant."""
    phases = 2 * np.pi * np.outer(times, rng.uniform(*hertz, axes))
    return rng.normal(size=axes) * np.cos(phases) + rng.normal(size=axes) * np.sin(phases)
