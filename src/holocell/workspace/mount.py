"""The floor or table that the arm stands on.

The arm's foot says exactly where that surface is, which the scan says only to some millimetres. As it
mostly lies on a voxel boundary, those millimetres would otherwise raise it by a whole voxel.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, KDTree, QhullError

from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply
from holocell.robot.model import Robot
from holocell.settings.workspace import WorkspaceSettings
from holocell.workspace.arm_volume import cover
from holocell.workspace.grid import lattice_indices

_FOOT_PLAY = 0.005
"""Models put a foot up to this far from the plane that it is meant to stand on [m]."""
_NEAR = 0.4
"""The share of the reach within which the first links can pass low over the mount."""
_WIDEST_GAP = 0.15
"""Patches of surface that are no further apart are one mount [m]."""
_LEVEL = math.cos(math.radians(30))
_LEAST_STEP = 0.01
"""What is lower than this is part of the surface, however clean the scan [m]."""
_LEAST_POINTS = 30
_NEIGHBOURS = 9
_SIGMAS_PER_MAD = 1.4826


@dataclass(frozen=True, eq=False)
class Mount:
    """The plane under the arm's foot.

    Attributes:
        height: Its z in the base frame [m].
        foot: (N, 2) places under the arm's foot [m].
        seen: (N, 2) places where the scan shows a surface at that height [m].
    """

    height: float
    foot: np.ndarray
    seen: np.ndarray

    @property
    def just_below(self) -> float:
        """A height that is certainly in the solid [m]."""
        return self.height - 1e-4

    def voxels(self, resolution: float) -> np.ndarray:
        """Return the lattice indices (N, 3) of its top layer, the gaps in what was seen included."""
        known = self._known_columns(resolution)
        try:
            sides = ConvexHull(known).equations
        except (QhullError, ValueError):
            columns = known
        else:
            low, high = known.min(axis=0), known.max(axis=0)
            box = np.indices(high - low + 1).reshape(2, -1).T + low
            columns = box[(box @ sides[:, :2].T + sides[:, 2] < 1e-6).all(axis=1)]
        return np.column_stack([columns, np.full(len(columns), math.floor(self.just_below / resolution))])

    def _known_columns(self, resolution: float) -> np.ndarray:
        """Return the foot's columns and the seen ones joined to them; another table may be as high."""
        columns = lattice_indices(np.concatenate([self.foot, self.seen]), resolution)
        if len(self.foot) == 0:
            return np.empty((0, 2), np.int64)
        low = columns.min(axis=0)
        known = np.zeros(columns.max(axis=0) - low + 1, bool)
        known[tuple((columns - low).T)] = True
        patches, _ = ndimage.label(ndimage.maximum_filter(known, math.ceil(_WIDEST_GAP / resolution) | 1))
        joined = np.isin(patches, patches[tuple((columns[: len(self.foot)] - low).T)])
        return np.argwhere(known & joined) + low


def find_mount(
    points: np.ndarray, normals: np.ndarray, robot: Robot, joints: np.ndarray, settings: WorkspaceSettings
) -> tuple[Mount, np.ndarray]:
    """Return the mount, and which of `points` (in the base frame) lie on it."""
    fixed = Mesh.joined(
        link.visual_mesh.transformed(pose)
        for link, pose, body in zip(robot.links, robot.link_poses(joints), robot.body_of_link, strict=True)
        if body == 0
    )
    is_near = np.linalg.norm(points[:, :2], axis=1) < _NEAR * robot.reach
    is_level = normals[:, 2] > _LEVEL
    height = _foot_height(fixed, points[is_near & is_level, 2], settings.mount_tolerance)
    above = points - (0, 0, height)

    on_mount = _on_surface(above, is_level, settings.mount_tolerance, within=is_near)
    # Further out the surface may truly be higher, so lower it by no more than the padding makes good.
    on_mount |= _on_surface(above, is_level, min(settings.mount_tolerance, settings.padding / 2), ~is_near)
    foot = fixed.vertices[fixed.vertices[:, 2] < height + _FOOT_PLAY, :2]
    return Mount(height, foot, points[on_mount & is_level, :2]), on_mount


def _foot_height(fixed: Mesh, level_heights: np.ndarray, tolerance: float) -> float:
    """Return the foot's lowest z; or 0, if the model has parts that hang below a surface seen there."""
    lowest = float(fixed.vertices[:, 2].min()) if len(fixed.vertices) else 0.0
    if abs(lowest) < _FOOT_PLAY:
        return 0.0
    at_zero, at_lowest = (np.count_nonzero(np.abs(level_heights - z) < tolerance) for z in (0, lowest))
    return 0.0 if lowest < 0 and at_zero > at_lowest else lowest


def _on_surface(points: np.ndarray, is_level: np.ndarray, tolerance: float, within: np.ndarray) -> np.ndarray:
    """Tell which points `within` are on a surface at z = 0 that the scan has up to `tolerance` too high."""
    on_surface = np.zeros(len(points), bool)
    seeds = points[within & is_level & (np.abs(points[:, 2]) < tolerance + 2 * _LEAST_STEP)]
    if len(seeds) < _LEAST_POINTS:
        return within & (np.abs(points[:, 2]) < _FOOT_PLAY)
    plane, noise = _fit_plane(seeds[:: len(seeds) // 5000 + 1])
    expected = points[:, :2] @ plane[:2] + plane[2]
    # A lower plane is the table round a plate, and the arm stands on the plate.
    rise = points[:, 2] - np.maximum(expected, 0)
    depth = np.clip(6 * noise, 2 * _LEAST_STEP, 0.05)
    band = np.flatnonzero(within & (expected <= tolerance) & (np.abs(rise) < depth))
    if len(band) < _LEAST_POINTS:
        return on_surface

    # Noise lifts single points, whereas a thing that lies on the surface lifts its neighbours too.
    tree = KDTree(points[band, :2], balanced_tree=False, compact_nodes=False)

    def local_rise(which: np.ndarray) -> np.ndarray:
        return np.median(rise[band[tree.query(points[which, :2], _NEIGHBOURS)[1]]], axis=1)

    typical = local_rise(band[:: len(band) // 2000 + 1])
    step = max(4.5 * _spread(typical - np.median(typical)), _LEAST_STEP)
    on_surface[band] = True
    raised = band[rise[band] > step]
    on_surface[raised] = local_rise(raised) <= step
    return on_surface


def _fit_plane(points: np.ndarray) -> tuple[np.ndarray, float]:
    """Return (a, b, c) of the plane z = ax + by + c that most `points` lie on, and their scatter."""
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    plane = np.array([0.0, 0.0, np.median(points[:, 2])])
    for _ in range(6):
        residuals = points[:, 2] - design @ plane
        inliers = np.abs(residuals) <= 2.5 * _spread(residuals)
        plane = plane + np.linalg.lstsq(design[inliers], residuals[inliers], rcond=1e-3)[0]
    return plane, _spread(points[:, 2] - design @ plane)


def _spread(residuals: np.ndarray) -> float:
    return _SIGMAS_PER_MAD * float(np.median(np.abs(residuals)))


def low_sweep(robot: Robot, joints: np.ndarray, floor: float, ceiling: float, grain: float) -> np.ndarray:
    """Return points on all that the first two bodies sweep between two heights, as the first joints turn.

    Of the second body that is what is so low in the scanned pose, and what the second joint can never
    bring below `floor`: its hub. There is one in each cube of half `grain` that is swept.
    """
    moving = np.unique(robot.body_of_link)[1:3]
    second = _states(robot, joints, 1, 48) if len(joints) > 1 else joints[None]
    poses = robot.link_poses(np.vstack([joints, second]))
    low_points = [np.empty((0, 3))]
    for index in np.flatnonzero(np.isin(robot.body_of_link, moving)):
        mesh = robot.links[index].collision_mesh
        if (
            len(mesh.faces) == 0
            or (mesh.vertices @ poses[:, index, 2, :3].T + poses[:, index, 2, 3]).min() > ceiling
        ):
            continue
        surface = _thinned(cover(mesh, grain / 4)[0], grain / 4)
        heights = surface @ poses[:, index, 2, :3].T + poses[:, index, 2, 3]
        counts = (heights < ceiling) & (heights.min(axis=1) >= floor)[:, None]
        counts[:, 0] = heights[:, 0] < ceiling
        low_points += [apply(pose, surface[low]) for pose, low in zip(poses[:, index], counts.T, strict=True)]
    low = _thinned(np.concatenate(low_points), grain / 4)
    if len(low) == 0:
        return low

    travel = min(robot.upper[0] - robot.lower[0], 2 * np.pi) * max(np.linalg.norm(low, axis=1).max(), 1.0)
    turns = robot.link_poses(_states(robot, joints, 0, math.ceil(travel / grain) + 1))[:, moving[0]]
    first_from_base = np.linalg.inv(poses[0, moving[0]])
    return _thinned(np.concatenate([apply(turn @ first_from_base, low) for turn in turns]), grain / 2)


def _states(robot: Robot, joints: np.ndarray, joint: int, count: int) -> np.ndarray:
    """Return `joints` with one of them stepped through its range, or through one full turn."""
    lower, upper = robot.lower[joint], robot.upper[joint]
    if upper - lower > 2 * np.pi and robot.driven_joints[joint].kind != "prismatic":
        lower, upper = -np.pi, np.pi
    states = np.tile(joints, (count, 1))
    states[:, joint] = np.linspace(lower, upper, count)
    return states


def _thinned(points: np.ndarray, spacing: float) -> np.ndarray:
    if len(points) == 0:
        return points
    cells = lattice_indices(points, spacing)
    cells -= cells.min(axis=0)
    return points[
        np.unique(np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1), return_index=True)[1]
    ]
