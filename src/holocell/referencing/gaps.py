"""How far each spot of a placed arm lies from the scan, for pictures."""

import numpy as np
from scipy.spatial import cKDTree

from holocell.geometry.transforms import apply
from holocell.mapping.scan import Scan
from holocell.referencing.cloud import Cloud
from holocell.referencing.fitting import Fitter
from holocell.referencing.surface import arm_surface
from holocell.referencing.visibility import Sight
from holocell.robot.model import Robot
from holocell.settings.referencing import ReferencingSettings

_SPOTS = 120_000
_FARTHEST = 3  # Of the tolerance.


def surface_gaps(
    scan: Scan, robot: Robot, joints: np.ndarray, scan_from_base: np.ndarray, settings: ReferencingSettings
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return dense points on the arm in its base frame, their gaps to the scan, and the fit's tolerance [m].

    A gap is NaN where the sensor could not have seen the arm or got nothing back, and endless far off.
    """
    surface, cloud = arm_surface(robot, joints), Cloud.of(scan)
    cloud = cloud.within(scan_from_base[:3, 3], np.linalg.norm(surface.points, axis=1).max() + surface.size)
    tolerance = Fitter(surface, cloud, scan, settings).tolerance
    spots = robot.mesh(joints).sample(_SPOTS, np.random.default_rng(0))[0]
    gaps = np.full(len(spots), np.inf)
    if len(cloud.points):
        placed = apply(scan_from_base, spots)
        partners, normals, found = cloud.nearest(placed, _FARTHEST * tolerance)
        offsets = partners - placed
        # Between two scanned points the surface is there all the same.
        beside = np.linalg.norm(offsets, axis=1) - cloud.spacing
        gaps[found] = np.maximum(np.abs(np.vecdot(offsets, normals)), beside)[found]
    sighting = Sight(scan, surface, scan_from_base[None]).of(surface, scan_from_base, tolerance)
    nearest = cKDTree(surface.points).query(spots, 3)[1]
    is_seen = sighting.visible[nearest].mean(axis=1) > 0.5
    is_dark = (sighting.dark[nearest].mean(axis=1) > 0.5) & (gaps > tolerance)
    return spots, np.where(is_seen & ~is_dark, gaps, np.nan), tolerance
