"""What the tests of headsets look at: a wall at x = WALL, from a tilted sensor."""

import numpy as np

from holocell.formats.depth_frame import DepthFrame
from holocell.formats.ray_tables import AHAT_SHAPE, LONG_THROW_SHAPE, pinhole_rays
from holocell.formats.wearer import Wearer
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import from_xyz_rpy, rotate

WALL = 2.0
PATCH = Mesh([[2, 0, 0], [2, 0, 1], [2, 0.5, 0]], [[0, 1, 2]])
WEARER = Wearer(
    0.0,
    from_xyz_rpy((1, 2, 0.3), (0.1, 0.2, 0.7)),
    from_xyz_rpy((1, 2, 0.25), (0, 0.4, 0.5)),
    np.array([from_xyz_rpy((1.2, 2.3, 0.01 * joint), (0.3, 0.1, 0.05 * joint)) for joint in range(25)]),
    None,
)


def wall_frame(near=False):
    height, width = AHAT_SHAPE if near else LONG_THROW_SHAPE
    rays = pinhole_rays(width, height, width, width, 0.47 * width, 0.52 * height)
    pose = from_xyz_rpy((1.45 if near else 0.2, 0.3, 0.1), (-1.7, 0.05, -1.4))
    ranges = (WALL - pose[0, 3]) / rotate(pose, rays)[..., 0]
    ranges[:20, :50] = 0
    return DepthFrame(0.0, rays, ranges, pose, 300 + np.arange(height * width).reshape(height, width) % 700)


def assert_same_view(found, true, tolerance=0.001):
    np.testing.assert_allclose(found.points(), true.points(), atol=tolerance)
