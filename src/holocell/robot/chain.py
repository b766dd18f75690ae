"""Forward kinematics, on plain arrays that compiled code can take too."""

from typing import NamedTuple

import numpy as np

FIXED, TURNING, SLIDING = 0, 1, 2


class Chain(NamedTuple):
    """One entry per joint; joint i leads to link i + 1, and parents come before their children.

    A joint's value is `multiplier * q[driver] + offset`, which covers mimic and fixed joints too.
    """

    parent: np.ndarray
    parent_from_joint: np.ndarray
    motion: np.ndarray
    axis: np.ndarray
    driver: np.ndarray
    multiplier: np.ndarray
    offset: np.ndarray


def link_poses(chain: Chain, states: np.ndarray) -> np.ndarray:
    """Return `base_from_link`, (N, links, 4, 4), for joint `states` of shape (N, driven joints)."""
    poses = np.tile(np.eye(4), (len(states), len(chain.parent) + 1, 1, 1))
    values = states[:, chain.driver] * chain.multiplier + chain.offset
    for joint, parent in enumerate(chain.parent):
        pose = poses[:, parent] @ chain.parent_from_joint[joint]
        value, axis = values[:, joint], chain.axis[joint]
        if chain.motion[joint] == TURNING:
            cross = np.cross(np.eye(3), axis)
            sine, cosine = np.sin(value)[:, None, None], np.cos(value)[:, None, None]
            pose[:, :3, :3] = pose[:, :3, :3] @ (np.eye(3) + sine * cross + (1 - cosine) * (cross @ cross))
        elif chain.motion[joint] == SLIDING:
            pose[:, :3, 3] += pose[:, :3, :3] @ axis * value[:, None]
        poses[:, joint + 1] = pose
    return poses
