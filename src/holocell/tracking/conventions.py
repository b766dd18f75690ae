"""Telling that poses are written in another convention. Nothing here converts them for use."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.tracking.hand_eye import rough_fit
from holocell.tracking.pose_stream import Poses

_MIRROR = np.diag([1.0, 1.0, -1.0])


def _scalar_first(poses: Poses) -> Poses:
    quaternions = np.roll(Rotation.from_matrix(poses.rotations).as_quat(), -1, axis=1)
    return Poses(poses.positions, Rotation.from_quat(quaternions).as_matrix())


def _mirrored(poses: Poses) -> Poses:
    return Poses(poses.positions @ _MIRROR, _MIRROR @ poses.rotations @ _MIRROR)


def _inverted(poses: Poses) -> Poses:
    rotations = poses.rotations.transpose(0, 2, 1)
    return Poses(-np.einsum("nij,nj->ni", rotations, poses.positions), rotations)


def _unchanged(poses: Poses) -> Poses:
    return poses


_ORDER = "the quaternions of {} fit only in the order w,x,y,z. Write them as x,y,z,w, or give {}."
_OTHERS: dict[tuple[Callable[[Poses], Poses], Callable[[Poses], Poses]], str] = {
    (_scalar_first, _unchanged): _ORDER.format("the mocap", "--mocap-order wxyz"),
    (_unchanged, _scalar_first): _ORDER.format("the headset", "--headset-order wxyz"),
    (_scalar_first, _scalar_first): _ORDER.format("both", "--mocap-order wxyz --headset-order wxyz"),
    (_unchanged, _mirrored): "one world is left-handed, as Unity's is. Convert it to right-handed axes.",
    (_unchanged, _inverted): "one device gives the world's pose in the body. Invert its poses.",
}


def better_reading(pairs: list[tuple[Poses, Poses]], misfit: float) -> str | None:
    """Say which other convention, if any, makes one of these pairings fit with less than `misfit`."""
    found = [
        (rough_fit(read_marker(markers), read_head(heads)).misfit, advice)
        for (markers, heads), ((read_marker, read_head), advice) in product(pairs, _OTHERS.items())
    ]
    least, advice = min(found)
    return advice if least < misfit else None
