"""Telling which points and pixels lie on an arm's moving links."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.spatial import KDTree

from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import apply, invert, rotate
from holocell.mapping.scan import Scan
from holocell.referencing.ray_caster import RayCaster
from holocell.robot.model import Robot

_SAMPLES_PER_MARGIN = 4


class ArmMask:
    """All within `margin` [m] of a moving link's surface. The fixed links count as part of the room."""

    def __init__(self, robot: Robot, margin: float) -> None:
        self._robot, self._margin = robot, margin
        self._links: dict[int, KDTree] = {}
        rng = np.random.default_rng(0)
        for index, link in enumerate(robot.links):
            count = int(link.visual_mesh.areas.sum() * (_SAMPLES_PER_MARGIN / margin) ** 2)
            if count and robot.body_of_link[index] != 0:
                self._links[index] = KDTree(link.visual_mesh.sample(count, rng)[0], balanced_tree=False)

    def covers(self, points: np.ndarray, scan_from_base: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Tell which `points` (N, 3), in the scan frame, are on the arm in any of `states` (K, joints)."""
        on_arm, margin = np.zeros(len(points), bool), self._margin
        poses = scan_from_base @ self._robot.link_poses(np.atleast_2d(states))
        for index, tree in self._links.items():
            centres = poses[:, index, :3] @ (*(tree.mins + tree.maxes) / 2, 1)
            radius = np.linalg.norm(tree.maxes - tree.mins) / 2 + margin
            near = _within(points, centres.min(axis=0) - radius, centres.max(axis=0) + radius)
            for scan_from_link in poses[:, index]:
                near = near[~on_arm[near]]
                local = apply(invert(scan_from_link), points[near])
                boxed = _within(local, tree.mins - margin, tree.maxes + margin)
                on_arm[near[boxed]] = np.isfinite(tree.query(local[boxed], distance_upper_bound=margin)[0])
        return on_arm

    def blanked(self, frame: DepthFrame, scan_from_base: np.ndarray, states: np.ndarray) -> DepthFrame:
        """Return `frame` with no returns on the arm, nor beside it, where pixels mix it with the room."""
        ranges = np.where(np.isfinite(frame.ranges), frame.ranges, 0)
        points = (frame.rays * ranges[..., None]).reshape(-1, 3)
        sensor_from_base = invert(frame.scan_from_sensor) @ scan_from_base
        on_arm = self.covers(points, sensor_from_base, states).reshape(ranges.shape)
        return replace(frame, ranges=np.where(binary_dilation(on_arm, np.ones((3, 3))), 0, frame.ranges))

    def placed(self, room: Scan, part: Scan, scan_from_base: np.ndarray, joints: np.ndarray) -> Scan:
        """Return `room`, which lacks the arm, with the arm put in as `part` shows it at `joints`.

        What looked through the arm's place while it stood elsewhere is taken back.
        """
        on_arm = self.covers(part.points, scan_from_base, joints)
        mesh = self._robot.mesh(joints).transformed(scan_from_base)
        caster = RayCaster(mesh)
        earlier = tuple(_without_rays_through(view, caster) for view in room.views)
        grain = room.free_space.grain
        low, high = (
            np.floor(ends / grain) for ends in (mesh.vertices.min(axis=0), mesh.vertices.max(axis=0))
        )
        cells = (np.indices((high - low + 1).astype(int)).reshape(3, -1).T + low + 0.5) * grain
        cells = cells[~part.is_seen_free(cells)]
        return replace(
            room,
            points=np.concatenate([room.points, part.points[on_arm]]),
            normals=np.concatenate([room.normals, part.normals[on_arm]]),
            views=earlier + part.views,
            free_space=room.free_space.without(cells[self.covers(cells, scan_from_base, joints)]),
        )


def _without_rays_through(view: DepthFrame, caster: RayCaster) -> DepthFrame:
    ranges, returned = view.ranges.copy(), view.ranges > 0
    directions = rotate(view.scan_from_sensor, view.rays[returned])
    eyes = np.broadcast_to(view.scan_from_sensor[:3, 3], directions.shape).copy()
    ranges[returned] *= ~caster.is_blocked(eyes, directions)
    return replace(view, ranges=ranges)


def _within(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the indices of the points in a box, narrowing them down one axis at a time."""
    found = np.flatnonzero((points[:, 0] > low[0]) & (points[:, 0] < high[0]))
    for axis in (1, 2):
        values = points[found, axis]
        found = found[(values > low[axis]) & (values < high[axis])]
    return found
