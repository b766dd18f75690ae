"""A walking head, seen by motion capture and by itself, with known truth."""

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import from_xyz_rpy, invert

MOCAP_FROM_WORLD = from_xyz_rpy((2.0, -3.0, 1.2), (1.5, 0.1, 2.2))
MARKER_FROM_HEAD = from_xyz_rpy((0.04, -0.09, 0.12), (0.7, -2.0, 0.4))
SWING = np.array([1.0, 1.0, 0.1, 1.5, 0.3, 0.2])  # x, y, z, yaw, pitch, roll


def world_from_head(times, seed=0, swing=SWING, period=None):
    rng = np.random.default_rng(seed)
    rates, phases = rng.uniform(0.2, 2.0, (6, 4)), rng.uniform(0, 7, (6, 4))
    if period:
        rates = np.ceil(rates) * 2 * np.pi / period
    values = np.sin(times[:, None, None] * rates + phases).sum(axis=2) / 3 * swing
    poses = np.tile(np.eye(4), (len(times), 1, 1))
    poses[:, :3, 3] = values[:, :3] + (3, 1, 0)
    poses[:, :3, :3] = Rotation.from_euler("ZYX", values[:, 3:]).as_matrix()
    return poses


def measured(stamps, poses, noise, seed):
    rng = np.random.default_rng(seed)
    errors = rng.normal(0, noise, (2, len(stamps), 3))
    rotations = Rotation.from_rotvec(2 * errors[0]) * Rotation.from_matrix(poses[:, :3, :3])
    return PoseTrack(stamps, np.hstack([poses[:, :3, 3] + errors[1], rotations.as_quat()]))


def walk(offset=0.13, seconds=30, rates=(100, 30), noise=0.001, drift=None, **motion):
    """Return the two tracks. `drift(t)` moves the world, so the truth is `MOCAP_FROM_WORLD @ drift(t)`."""
    mocap_times, head_times = np.arange(0, seconds, 1 / rates[0]), np.arange(0.507, seconds, 1 / rates[1])
    markers = MOCAP_FROM_WORLD @ world_from_head(mocap_times, **motion) @ invert(MARKER_FROM_HEAD)
    heads = world_from_head(head_times, **motion)
    if drift:
        heads = np.array([invert(drift(t)) for t in head_times]) @ heads
    return measured(mocap_times + offset, markers, noise, 1), measured(head_times, heads, noise, 2)
