"""A room with a stand and clutter, laid out round an upright arm at the origin."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from holocell.geometry.transforms import from_xyz_rpy
from holocell.sim.postures import clearance
from holocell.sim.solids import Box, Cylinder, Solid

Stand = Literal["floor", "table"]
Mount = Literal["wall", "ceiling"]

TABLE_HEIGHT = 0.75
_WALL = 0.2
_BOARD = 0.04
_LEG = 0.06
_BEHIND_OPERATOR = 0.8  # From the walk to the nearest wall [m].
_ATTEMPTS = 40


def walking_radius(reach: float) -> float:
    """Return how far from the base an operator walks [m]: outside the arm, but within the sensor's range."""
    return min(0.7 + 0.6 * reach, 2.3)


def walls(reach: float, floor: float, rng: np.random.Generator) -> list[Solid]:
    """Return the floor, whose top is at z = `floor`, four walls and a ceiling. The arm stands off centre."""
    half_width = max(walking_radius(reach) + _BEHIND_OPERATOR, reach + 0.2)
    front, left, back, right = half_width + rng.uniform(0, 0.5, 4)
    height = max(2.8, reach - floor + 0.3)
    low, high = np.array([-back, -right, floor]), np.array([front, left, floor + height])
    base_from_room = from_xyz_rpy((0, 0, 0), (0, 0, rng.uniform(-np.pi, np.pi)))
    names = [("back_wall", "front_wall"), ("right_wall", "left_wall"), ("floor", "ceiling")]
    solids: list[Solid] = []
    for axis, pair in enumerate(names):
        for name, level in zip(pair, (low[axis] - _WALL / 2, high[axis] + _WALL / 2), strict=True):
            centre, size = (low + high) / 2, high - low + 2 * _WALL
            centre[axis], size[axis] = level, _WALL
            solids.append(Box(name, base_from_room @ from_xyz_rpy(centre), tuple(size)))
    return solids


def arm_table(foot_radius: float, floor: float) -> list[Solid]:
    """Return a table under an arm whose base reaches `foot_radius` [m] from its axis."""
    side = 2 * foot_radius + 0.4
    return _furniture("table", from_xyz_rpy((0, 0, floor)), (side, side), [TABLE_HEIGHT])


def partition(reach: float, face: float, floor: float, ceiling: float) -> Solid:
    """Return a stretch of wall that ends at x = `face` and looks along x."""
    centre = (face - _WALL / 2, 0, (floor + ceiling) / 2)
    return Box("partition", from_xyz_rpy(centre), (_WALL, max(reach, 1.2), ceiling - floor))


def clutter(
    reach: float,
    floor: float,
    keep_clear: np.ndarray,
    gap: float,
    placed: list[Solid],
    rng: np.random.Generator,
) -> list[Solid]:
    """Scatter furniture, crates and drums, `gap` [m] from the points `keep_clear` and from `placed`."""
    scale = float(np.clip(reach / 1.4, 0.7, 1.6))
    pieces: list[tuple[str, Callable[[str, np.ndarray, float, np.random.Generator], list[Solid]]]] = [
        ("bench", _bench),
        ("shelf", _shelf),
        ("crate_1", _crate),
        ("drum_1", _drum),
        ("crate_2", _crate),
        ("drum_2", _drum),
        ("crate_3", _crate),
    ]
    taken = [keep_clear, *(_surface_points(solid, rng) for solid in placed)]
    solids: list[Solid] = []
    for name, build in pieces:
        for attempt in range(_ATTEMPTS):
            # Prefer places within reach, and move outward as those run out.
            radius = rng.uniform(0.55, 1.0) * reach + 0.9 * attempt / _ATTEMPTS
            bearing = rng.uniform(-np.pi, np.pi)
            place = (radius * np.cos(bearing), radius * np.sin(bearing), floor)
            piece = build(name, from_xyz_rpy(place, (0, 0, bearing + rng.normal(0, 0.3))), scale, rng)
            if all(clearance([_envelope(piece)], points) > gap for points in reversed(taken)):
                solids += piece
                taken.append(_surface_points(_envelope(piece), rng))
                break
    return solids


def _surface_points(solid: Solid, rng: np.random.Generator) -> np.ndarray:
    return solid.mesh.sample(300, rng)[0]


def _envelope(piece: list[Solid]) -> Box:
    """Return the box round a piece of several parts, square to its first."""
    base_from_first = piece[0].base_from_solid
    corners = np.concatenate([part.mesh.vertices for part in piece]) - base_from_first[:3, 3]
    corners = corners @ base_from_first[:3, :3]
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    return Box("envelope", base_from_first @ from_xyz_rpy(centre), tuple(np.ptp(corners, axis=0)))


def _standing_box(name: str, base_from_foot: np.ndarray, size: np.ndarray) -> Box:
    return Box(name, base_from_foot @ from_xyz_rpy((0, 0, size[2] / 2)), tuple(size))


def _furniture(
    name: str, base_from_foot: np.ndarray, size: tuple[float, float], levels: list[float]
) -> list[Solid]:
    """Return boards whose tops are at `levels` [m], highest first, on four legs."""
    parts: list[Solid] = [
        Box(
            f"{name}_board_{index}" if index else name,
            base_from_foot @ from_xyz_rpy((0, 0, level - _BOARD / 2)),
            (*size, _BOARD),
        )
        for index, level in enumerate(levels)
    ]
    leg = np.array([_LEG, _LEG, levels[0] - _BOARD])
    for index, corner in enumerate([(1, 1), (-1, 1), (-1, -1), (1, -1)], start=1):
        x, y = np.multiply(corner, np.subtract(size, _LEG) / 2)
        parts.append(_standing_box(f"{name}_leg_{index}", base_from_foot @ from_xyz_rpy((x, y, 0)), leg))
    return parts


def _bench(name: str, base_from_foot: np.ndarray, scale: float, rng: np.random.Generator) -> list[Solid]:
    height = rng.uniform(0.65, 0.85)
    base_from_part = base_from_foot @ from_xyz_rpy((0, rng.uniform(-0.2, 0.2) * scale, height))
    part = _standing_box(f"{name}_part", base_from_part, rng.uniform(0.12, 0.28, 3) * scale)
    return [*_furniture(name, base_from_foot, (0.5 * scale, scale), [height]), part]


def _shelf(name: str, base_from_foot: np.ndarray, scale: float, rng: np.random.Generator) -> list[Solid]:
    height = rng.uniform(1.1, 1.4) * np.sqrt(scale)
    return _furniture(name, base_from_foot, (0.3 * scale, 0.8 * scale), [height, 0.6 * height, 0.2 * height])


def _crate(name: str, base_from_foot: np.ndarray, scale: float, rng: np.random.Generator) -> list[Solid]:
    return [_standing_box(name, base_from_foot, rng.uniform(0.22, 0.5, 3) * scale)]


def _drum(name: str, base_from_foot: np.ndarray, scale: float, rng: np.random.Generator) -> list[Solid]:
    radius, height = rng.uniform(0.1, 0.2) * scale, rng.uniform(0.35, 0.7) * scale
    return [Cylinder(name, base_from_foot @ from_xyz_rpy((0, 0, height / 2)), radius, height)]
