"""Putting the tool on what was scanned, and choosing its turn about its own axis."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.geometry.transforms import apply, from_xyz_rpy, invert, rotate, transform
from holocell.robot.model import Robot
from holocell.workspace.arm_points import find_arm_points
from holocell.workspace.cell import Cell
from holocell.workspace.grid import OCCUPIED
from holocell.workspace.mount import find_mount

Snap = Literal["on_surface", "below"]
DOWN = np.array([0.0, 0.0, -1.0])
_SAME_FACE = math.cos(math.radians(30))
_STEEPEST_TOP = math.cos(math.radians(75))
_FURTHEST_SNAP = 0.25  # Of the arm's reach.


def pointing(position: np.ndarray, axis: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Return the pose at `position` whose z is the unit `axis`, and that turns least from the pose `like`."""
    hinge = np.cross(like[:3, 2], axis)
    sine = float(np.linalg.norm(hinge))
    hinge = hinge / sine if sine > 1e-9 else like[:3, 1]
    tilt = Rotation.from_rotvec(hinge * math.atan2(sine, like[:3, 2] @ axis))
    return transform(tilt.as_matrix() @ like[:3, :3], position)


def swung_towards(position: np.ndarray, robot: Robot, joints: np.ndarray) -> np.ndarray:
    """Return the tool's pose at `joints`, swung about the base towards `position`, which spares the wrist."""
    tool = robot.tip_pose(joints)
    swing = math.atan2(position[1], position[0]) - math.atan2(tool[1, 3], tool[0, 3])
    return from_xyz_rpy((0, 0, 0), (0, 0, swing)) @ tool


class Surfaces:
    """The scanned surfaces of a cell, in the base frame, without the arm and what was edited away."""

    def __init__(self, cell: Cell, earlier: "Surfaces | None" = None) -> None:
        """`earlier` saves work if it is of the same scan."""
        self.cell, self._scan = cell, cell.scan
        is_same = (
            earlier is not None
            and earlier._scan is self._scan
            and np.array_equal(earlier.cell.scan_from_base, cell.scan_from_base)
        )
        self._scanned: tuple[np.ndarray, np.ndarray] = (
            earlier._scanned if earlier and is_same else _without_arm(cell)
        )
        points, normals = self._scanned
        grid = cell.scene.grid
        # A surface on a voxel's face scatters into the free voxel in front.
        behind = points - normals * grid.resolution / 2
        stays = (grid.states_at(points) == OCCUPIED) | (grid.states_at(behind) == OCCUPIED)
        self._points, self._normals = points[stays], normals[stays]
        self._patch_radius = max(3 * self._scan.spacing, 5 * self._scan.noise)

    def pose(self, position: np.ndarray, snap: Snap, stand_off: float, like: np.ndarray) -> np.ndarray:
        """Return the tool's pose `stand_off` [m] from the surface, pointing into it, turned as `like` is."""
        if not 0 <= stand_off < math.inf:
            raise InputError(f"the stand-off is {stand_off:g}. Give 0 or more, in metres.")
        place, normal = self._below(position) if snap == "below" else self._nearest(position)
        return pointing(place + stand_off * normal, -normal, like)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._points, balanced_tree=False, compact_nodes=False)

    def _nearest(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        limit = _FURTHEST_SNAP * self.cell.robot.reach
        distance, index = self._tree.query(position, distance_upper_bound=limit)
        if not np.isfinite(distance):
            raise InputError(
                f"no scanned surface is within {limit:.2f} m of {_spoken(position)}. "
                "Point closer to one, or scan that part of the cell."
            )
        centre, normal = self._plane(index)
        # From afar the nearest point is whichever noise raised most, so look again from the plane.
        index = self._tree.query(position - (position - centre) @ normal * normal)[1]
        centre, normal = self._plane(index)
        foot = position - (position - centre) @ normal * normal
        if np.linalg.norm(foot - self._points[index]) > self._patch_radius:  # Beyond the surface's edge.
            foot = self._points[index] - (self._points[index] - centre) @ normal * normal
        return foot, normal

    def _below(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offsets = self._points - position
        under = np.flatnonzero(
            (np.hypot(offsets[:, 0], offsets[:, 1]) <= 1.5 * self._scan.spacing)
            & (offsets[:, 2] <= self._patch_radius)
            & (self._normals[:, 2] > _STEEPEST_TOP)
        )
        if not len(under):
            raise InputError(
                f"no scanned surface is below {_spoken(position)}. Move over one, or scan there."
            )
        centre, normal = self._plane(under[offsets[under, 2].argmax()])
        return position + DOWN * ((position - centre) @ normal / normal[2]), normal

    def _plane(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a point and the normal of the face round a point, averaged over the noise."""
        patch = np.array(self._tree.query_ball_point(self._points[index], self._patch_radius))
        normal = self._normals[index]
        for _ in range(2):
            face = patch[self._normals[patch] @ normal > _SAME_FACE]
            normal = self._normals[face].sum(axis=0)
            normal /= np.linalg.norm(normal)
        return self._points[face].mean(axis=0), normal


def _without_arm(cell: Cell) -> tuple[np.ndarray, np.ndarray]:
    robot, scan, joints, settings = cell.robot, cell.scan, cell.scene.scanned_joints, cell.settings.workspace
    base_from_scan = invert(cell.scan_from_base)
    points = apply(base_from_scan, scan.points)
    in_reach = np.linalg.norm(points, axis=1) <= robot.reach + settings.reach_margin
    points, normals = points[in_reach], rotate(base_from_scan, scan.normals[in_reach])
    mount, stays = find_mount(points, normals, robot, joints, settings)
    flange, others = robot.tip_pose(joints)[:3, 3], np.flatnonzero(~stays)
    on_arm, _ = find_arm_points(
        points[others], scan.spacing, robot.mesh(joints), flange, mount.height, settings
    )
    stays[others[~on_arm]] = True
    return points[stays], normals[stays]


def _spoken(position: np.ndarray) -> str:
    return "x={:.2f}, y={:.2f}, z={:.2f} m".format(*position)
