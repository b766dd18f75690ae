"""Recordings of a robot that is swung about a point, or waved over a board."""

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import apply, from_xyz_rpy

MARKERS_FROM_ROBOT = from_xyz_rpy((0.11, -0.04, -0.08), (0.4, -0.7, 2.1))
MARKERS_FROM_CAMERA = from_xyz_rpy((0.05, 0.03, -0.06), (-1.2, 0.2, 0.9))
MOCAP_FROM_BOARD = from_xyz_rpy((1, 2, 0.8), (0.1, 0, 1))
POINTS = [(0, 0, -0.1), (0, 0, 0.1), (0.15, 0, 0.05)]


def _noisy(times, positions, rotations, metres, radians, seed):
    rng = np.random.default_rng(seed)
    rotations = rotations * Rotation.from_rotvec(rng.normal(0, radians, positions.shape))
    return PoseTrack(times, np.hstack([rng.normal(positions, metres), rotations.as_quat()]))


def _turns(times, swing):
    return Rotation.from_rotvec(swing * np.sin(np.outer(times, (1.3, 2.1, 0.8)) + np.arange(3)))


def swung(point, swing=0.5, slip=0.0, seed=0):
    times = np.arange(0, 6, 0.02)
    rotations = _turns(times, np.array(swing))
    positions = 1 + slip * times[:, None] - rotations.apply(apply(MARKERS_FROM_ROBOT, point))
    return _noisy(times, positions, rotations, 3e-4, 0.002, seed)


def waved(swing=0.5, scale=1.0, late=0.04, seed=0):
    """Return the markers' track and the camera's, whose stamps are `late`."""

    def carried(times):
        return (1, 2, 1.2) + 0.1 * np.sin(np.outer(times, (0.9, 1.7, 1.1))), _turns(times, np.array(swing))

    fast, slow = np.arange(0, 20, 0.01), np.arange(0, 20, 1 / 30)
    positions, rotations = carried(slow)
    board, mount = (Rotation.from_matrix(pose[:3, :3]) for pose in (MOCAP_FROM_BOARD, MARKERS_FROM_CAMERA))
    eyes = board.inv().apply(
        positions + rotations.apply(MARKERS_FROM_CAMERA[:3, 3]) - MOCAP_FROM_BOARD[:3, 3]
    )
    camera = _noisy(slow + late, scale * eyes, board.inv() * rotations * mount, 0.001, 0.003, seed + 1)
    return _noisy(fast, *carried(fast), 3e-4, 0.002, seed), camera
