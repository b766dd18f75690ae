"""How a simulated worker really moves: a jointed figure that visits an arm."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.spatial.transform import Rotation

STEP = 0.01
"""The time between a figure's samples [s]."""
BONES = (
    *("head", "trunk", "shoulders", "left_leg", "right_leg"),
    *(f"{side}_{bone}" for side in ("left", "right") for bone in ("upper_arm", "forearm", "hand")),
)
_RADII = np.array([0.058, 0.085, 0.035, 0.045, 0.045, *[0.028, 0.022, 0.018] * 2])  # [heights]
_FAR = 5.0
"""Where a visit starts and ends, from its target [m]."""
_ARMS_OUT = 1.6
"""How long the worker holds both arms out, before setting off [s]."""
_SPEEDING_UP = 50  # [samples]


@dataclass(frozen=True, eq=False)
class Figure:
    """A worker's true motion, sampled `STEP` apart.

    Attributes:
        head: (N, 4, 4), at the eyes, with x forward and z up.
        forearms: (N, 2, 4, 4), left then right, at the wrist with x along the forearm.
        hands: The same, with x along the hand.
        bones: (N, bones, 2, 3), the ends of each of `BONES`, whose thicknesses are `radii`.
        speed: Of the walk to the target [m/s].
    """

    height: float
    speed: float
    head: np.ndarray
    forearms: np.ndarray
    hands: np.ndarray
    bones: np.ndarray
    radii: np.ndarray


def visit(target: np.ndarray, floor: float, height: float, speed: float, rng: np.random.Generator) -> Figure:
    """Hold the arms out, walk to a bench and work there, then walk up to `target`, reach for it, and leave.

    The bench is anywhere from 1 to 4 m from the target. The walk from it is at `speed` [m/s].
    """
    bearing = rng.uniform(-np.pi, np.pi)
    far = target[:2] + _FAR * _level(bearing)
    bearing += rng.uniform(-0.5, 0.5)
    bench = target[:2] + rng.uniform(1, 4) * _level(bearing)
    near = target[:2] + rng.uniform(0.15, 0.3) * height * _level(bearing)
    stroll = min(speed, rng.uniform(1.0, 1.6))
    spans = [_ARMS_OUT, np.linalg.norm(bench - far) / stroll, rng.uniform(2, 8)]
    spans += [np.linalg.norm(near - bench) / speed, 1.0, np.linalg.norm(far - near) / stroll, 0.5]
    keys = np.concatenate([[0], np.cumsum(spans)])
    times = np.arange(0, keys[-1], STEP)

    def eased(at: np.ndarray, values: list[float] | np.ndarray) -> np.ndarray:
        return uniform_filter1d(np.interp(times, at, values), _SPEEDING_UP, mode="nearest")

    def during(start: float, end: float) -> np.ndarray:
        return eased(np.array([start - STEP, start, end, end + STEP]), [0, 1, 1, 0])

    def wander(size: float, slowness: float = 0.5) -> np.ndarray:
        noise = gaussian_filter1d(rng.normal(size=len(times)), slowness / STEP)
        return size * np.tanh(noise / noise.std())

    route = np.array([far, far, bench, bench, near, near, far, far])
    place = np.column_stack([eased(keys, axis) for axis in route.T])
    pace = np.linalg.norm(np.gradient(place, STEP, axis=0), axis=1)
    stride = np.sin(np.cumsum(pace) * STEP * 2 * np.pi / (0.85 * height)) * np.minimum(pace / 1.5, 1)
    ways = (bench - far, _level(rng.uniform(-np.pi, np.pi)), near - bench, far - near)
    facings = np.repeat(np.unwrap([np.arctan2(way[1], way[0]) for way in ways]), 2)
    yaw = eased(keys[[0, 2, 2, 3, 3, 5, 5, 7]] + [0, 0, 0.5, -0.5, 0, 0, 0.5, 0], facings)
    free = 1 - during(-1, _ARMS_OUT - 0.2)
    working, reaching = during(keys[2], keys[3]), during(keys[4] - rng.uniform(0, 0.8), keys[5] - 0.3)

    size = height * rng.normal(1, 0.025, 5)
    hips = np.column_stack([place, floor + 0.52 * size[0] - 0.02 * stride**2])
    lean = rng.uniform(0, 0.3) * working + rng.uniform(0, 0.5) * reaching
    trunk = _turned("Z", yaw) @ _turned("Y", lean)
    chest = hips + trunk[:, :, 2] * 0.295 * size[0]
    nod = free * (0.2 + wander(0.3) + 0.3 * working - lean)
    face = (
        trunk
        @ _turned("Z", free * wander(1.0) * (1 - 0.6 * np.maximum(working, reaching)))
        @ _turned("Y", nod)
    )
    skull_base = chest + trunk[:, :, 2] * 0.07 * height
    skull = skull_base + face[:, :, 2] * 0.05 * height
    across = trunk[:, :, 1] * 0.105 * size[1]
    bones = [
        (skull_base, skull),
        (hips, chest - trunk[:, :, 2] * 0.04 * height),
        (chest + across, chest - across),
    ]
    for sign in (1, -1):
        foot = place + sign * 0.17 * height * stride[:, None] * _level(yaw).T
        foot = np.column_stack([foot, np.full(len(times), floor + 0.045 * height)])
        bones.append((hips + sign * across / 2, foot + sign * across / 2))

    forearms, hands, reacher = [], [], rng.choice([1, -1])
    aim = np.pi / 2 + np.arctan2(target[2] - floor - 0.8 * height, np.linalg.norm(near - target[:2]))
    for sign in (1, -1):
        out = reaching * (sign == reacher)
        lift = (1 - out) * (working * (0.6 + wander(0.5, 0.3)) - 0.2 * sign * stride) + out * (aim + lean)
        lift = free * lift + (1 - free) * np.pi / 2
        bend = 0.05 + free * (1 - out) * (0.3 + working * (0.9 + wander(0.5, 0.3)))
        # Arms that swing inward at the bench cross there.
        inward = -sign * free * (1 - out) * working * (0.3 + wander(0.7))
        upper = (
            trunk @ _turned("Z", inward) @ _turned("Y", np.pi / 2 - lift) @ _turned("X", free * wander(0.5))
        )
        lower = upper @ _turned("Y", -bend)
        hand = lower @ _turned("Y", free * wander(0.8, 0.3)) @ _turned("Z", free * wander(0.3, 0.3))
        shoulder = chest + sign * across
        elbow = shoulder + upper[:, :, 0] * 0.18 * size[2]
        wrist = elbow + lower[:, :, 0] * 0.15 * size[3]
        bones += [(shoulder, elbow), (elbow, wrist), (wrist, wrist + hand[:, :, 0] * 0.09 * size[4])]
        forearms.append(_poses(lower, wrist))
        hands.append(_poses(hand, wrist))
    head = _poses(face, skull + face[:, :, 0] * 0.06 * height)
    ends = np.array(bones).transpose(2, 0, 1, 3)
    return Figure(height, speed, head, np.stack(forearms, 1), np.stack(hands, 1), ends, _RADII * height)


def _level(angle: float | np.ndarray) -> np.ndarray:
    return np.array([np.cos(angle), np.sin(angle)])


def _turned(axis: str, angles: np.ndarray) -> np.ndarray:
    return Rotation.from_rotvec(np.outer(angles, np.eye(3)["XYZ".index(axis)])).as_matrix()


def _poses(rotations: np.ndarray, places: np.ndarray) -> np.ndarray:
    poses = np.tile(np.eye(4), (len(places), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = rotations, places
    return poses
