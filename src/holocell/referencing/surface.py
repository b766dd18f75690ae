"""The outside of a posed arm, as oriented points."""

from dataclasses import dataclass

import numpy as np

from holocell.errors import RobotError
from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply
from holocell.referencing.ray_caster import RayCaster
from holocell.robot.model import Robot

SAMPLES = 3000
_PROBES_PER_SIDE = 6
_MOST_DRAWS = 8
_LIFT = 1e-3  # Of the mesh's extent: a ray starts clear of its own face and of a doubled skin.


@dataclass(frozen=True, eq=False)
class ArmSurface:
    """Points spread by area over the arm, in the base frame. They are in random order, so any prefix is too.

    Attributes:
        points: (N, 3) [m].
        normals: (N, 3), facing open air however the mesh is wound.
        links: (N,) the index in `link_names` of each point's link.
        size: The square root of the outside's area [m], by which every length is scaled.
        reach: The arm's reach [m], over which an error of heading does its harm.
    """

    points: np.ndarray
    normals: np.ndarray
    links: np.ndarray
    link_names: tuple[str, ...]
    size: float
    reach: float
    caster: RayCaster
    lift: float

    def is_shadowed(self, samples: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Tell whether the arm hides each of `samples` (indices) from the matching direction."""
        return self.caster.is_blocked(self.points[samples] + self.lift * self.normals[samples], directions)

    @property
    def landmarks(self) -> np.ndarray:
        """Six points half a reach from the base. They move with any turn, even one that a slim arm hides."""
        return np.vstack([np.eye(3), -np.eye(3)]) * self.reach / 2

    def separation(self, scan_from_base: np.ndarray, scan_from_other: np.ndarray) -> float:
        """Return how far apart two base poses put the space that the arm works in [m]."""
        moved = apply(scan_from_base, self.landmarks) - apply(scan_from_other, self.landmarks)
        return float(np.linalg.norm(moved, axis=1).mean())


def arm_surface(robot: Robot, joints: np.ndarray) -> ArmSurface:
    """Sample the links' visual meshes at `joints`, leaving out faces that lie inside the arm."""
    poses = robot.link_poses(joints)
    meshes = [link.visual_mesh.transformed(pose) for link, pose in zip(robot.links, poses, strict=True)]
    whole = Mesh.joined(meshes)
    area = whole.areas.sum()
    if not area > 0:
        raise RobotError(f"{robot.name} has no visual or collision shapes to look for; add them to its links")
    caster = RayCaster(whole)
    lift = _LIFT * float(np.ptp(whole.vertices, axis=0).max())
    shares = [mesh.areas.sum() / area for mesh in meshes]

    rng = np.random.default_rng(0)
    kept: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    while sum(len(links) for _, _, links in kept) < SAMPLES and len(kept) < _MOST_DRAWS:
        counts = rng.multinomial(SAMPLES, shares)
        drawn = [mesh.sample(count, rng) for mesh, count in zip(meshes, counts, strict=True) if count]
        points, normals = (np.concatenate(part) for part in zip(*drawn, strict=True))
        links = np.repeat(np.arange(len(meshes)), counts)
        front, back = (_escapes(caster, points, side * normals, lift, rng) for side in (1, -1))
        normals[back > front] *= -1
        outside = rng.permutation(np.flatnonzero(np.maximum(front, back) > 1))
        kept.append((points[outside], normals[outside], links[outside]))

    points, normals, links = (np.concatenate(part) for part in zip(*kept, strict=True))
    size = float(np.sqrt(area * len(points) / (SAMPLES * len(kept))))
    return ArmSurface(
        points=frozen(points[:SAMPLES]),
        normals=frozen(normals[:SAMPLES]),
        links=frozen(links[:SAMPLES], int),
        link_names=tuple(link.name for link in robot.links),
        size=size,
        reach=max(robot.reach, size),
        caster=caster,
        lift=lift,
    )


def _escapes(
    caster: RayCaster, points: np.ndarray, normals: np.ndarray, lift: float, rng: np.random.Generator
) -> np.ndarray:
    """Count how many of a few random rays, on the side of each normal, leave the arm."""
    scatter = rng.normal(size=(_PROBES_PER_SIDE, *points.shape))
    directions = normals + 0.9 * scatter / np.linalg.norm(scatter, axis=2, keepdims=True)
    origins = np.tile(points + lift * normals, (_PROBES_PER_SIDE, 1))
    blocked = caster.is_blocked(origins, directions.reshape(-1, 3))
    return (~blocked).reshape(_PROBES_PER_SIDE, -1).sum(axis=0)
