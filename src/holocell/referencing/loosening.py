"""What the scan makes of an arm whose joints and size are left free.

A rigid fit spreads a small fault over the whole arm, so that no one part stands out and the base is wrong.
Loosened, the model settles on the arm as it really is, which shows the fault.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.geometry.transforms import transform
from holocell.referencing.cloud import Cloud
from holocell.referencing.refinement import closeness, match
from holocell.referencing.surface import ArmSurface
from holocell.robot.model import Robot

_SAMPLES = 1000
_WIDTHS = (3, 3, 2.5, 2, 2, 1.5, 1.5, 1.5, 1, 1)  # Of the tolerance.
_NUDGE = 1e-4
_DAMPING = 1e-5
_JOINT_PULL = 0.004  # Of the arm's size per radian. It holds a joint that changes no outline.


@dataclass(frozen=True, eq=False)
class Loosened:
    """The arm as the scan would have it.

    Attributes:
        changes: From the given joint values [rad or m].
        effects: How far each change alone moves the arm's surface off itself, rms [m].
        scale: The scanned arm's size over the model's.
        gain: How much more of the arm lies on the scan, as a share of what did.
        swollen_gain: The same, if every part may be thicker or thinner by one amount.
    """

    changes: np.ndarray
    effects: np.ndarray
    scale: float
    gain: float
    swollen_gain: float


def loosen(
    robot: Robot,
    joints: np.ndarray,
    surface: ArmSurface,
    samples: np.ndarray,
    scan_from_base: np.ndarray,
    cloud: Cloud,
    tolerance: float,
) -> Loosened:
    """Align the `samples` (indices) of `surface` by base pose, joint values and size together."""
    samples, count = samples[:_SAMPLES], len(joints)
    links = surface.links[samples]
    link_from_base = np.linalg.inv(robot.link_poses(joints))
    rest_points = np.column_stack([surface.points[samples], np.ones(len(samples))])
    nudges = np.vstack([np.zeros(count), _NUDGE * np.eye(count)])
    pull = np.r_[np.zeros(8), np.full(count, (_JOINT_PULL * surface.size) ** 2 * len(samples))]

    pose, changes, scale, swell = scan_from_base, np.zeros(count), 1.0, 0.0
    supports: list[np.ndarray] = []
    for width in (1, *_WIDTHS, 1):
        moves = (robot.link_poses(joints + changes + nudges) @ link_from_base)[:, links, :3]
        posed = scale * np.einsum("knij,nj->kni", moves, rest_points) @ pose[:3, :3].T
        normals = np.einsum("nij,nj->ni", moves[0, ..., :3], surface.normals[samples]) @ pose[:3, :3].T
        gaps, across, found = match(posed[0] + pose[:3, 3], normals, cloud, width * tolerance)
        if not supports and found.any():
            swell = float(np.median(gaps[found]))
        supports.append(closeness(np.array([gaps, gaps - swell]), found, tolerance).sum(axis=1))
        # Covers, drift and smoothing thicken every part alike, which must not pass for a larger arm.
        gaps = gaps - swell
        weights = closeness(gaps, found, width * tolerance)
        by_joint = np.vecdot(posed[1:] - posed[0], across).T / _NUDGE
        if len(supports) == len(_WIDTHS) + 2:
            break
        jacobian = np.column_stack(
            [np.cross(posed[0], across), across, np.vecdot(posed[0], across), np.ones(len(gaps)), by_joint]
        )
        weighted = jacobian.T * weights
        stiffness = weighted @ jacobian + np.diag(pull + _DAMPING * (weights.sum() + 1))
        step = np.linalg.solve(stiffness, weighted @ gaps - pull * np.r_[np.zeros(8), changes])
        pose = transform(Rotation.from_rotvec(step[:3]).as_matrix() @ pose[:3, :3], pose[:3, 3] + step[3:6])
        scale, swell, changes = scale * np.exp(step[6]), swell + step[7], changes + step[8:]

    effects = np.abs(changes) * np.sqrt(np.mean(by_joint**2, axis=0))
    gain, swollen_gain = (supports[-1] / np.maximum(supports[0], 1) - 1).tolist()
    return Loosened(changes, effects, float(scale), gain, swollen_gain)
