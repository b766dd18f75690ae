"""Where the torso, shoulders and elbows are, given the head and wrists. The frame has z up."""

import math
from typing import NamedTuple

import numpy as np

from holocell.human.body import Build, Capsule, Side

UP = np.array([0.0, 0.0, 1.0])
_BOB = 0.06
"""Walking and nodding lower the head by up to this, with the back straight [m]."""
_TINY = 1e-9


class Trunk(NamedTuple):
    """The point midway between the shoulders, and the level directions in which the head faces."""

    chest: np.ndarray
    forward: np.ndarray
    left: np.ndarray

    def shoulder(self, side: Side, build: Build) -> np.ndarray:
        """Return a shoulder joint, if the shoulders face as the head does."""
        return self.chest + self.left * (build.shoulder if side == "left" else -build.shoulder)


def trunk_under(head: np.ndarray, build: Build) -> Trunk:
    """Return the trunk below the 4x4 pose of a `head`, which has x forward and z up."""
    # The line of the ears gives the heading even when the face points straight down.
    heading = math.atan2(head[1, 0] - head[0, 1], head[0, 0] + head[1, 1])
    forward = np.array([math.cos(heading), math.sin(heading), 0.0])
    half_neck = build.neck / 2
    pivot = head[:3, 3] - head[:3, 0] * build.eye_reach - head[:3, 2] * half_neck
    return Trunk(pivot - UP * half_neck, forward, np.array([-forward[1], forward[0], 0.0]))


def stoop_of(drop: float, build: Build) -> float:
    """Return how far behind the head the hips may be, when it is `drop` below its standing height [m]."""
    upright = build.trunk - min(max(drop - _BOB, 0.0), build.trunk)
    return math.sqrt(build.trunk**2 - upright**2)


def torso_of(trunk: Trunk, drop: float, doubt: float, build: Build) -> Capsule:
    """Return the head, trunk and legs. A lowered head may be a crouch or a bow, so both are covered."""
    half_stoop = stoop_of(drop, build) / 2
    top = trunk.chest - trunk.forward * half_stoop + UP * (build.neck / 2)
    # Always the standing length: a head that is lower may also have come down some stairs.
    length = build.eye_height - build.neck / 2 - build.torso_radius / 2
    return Capsule("torso", top, top - UP * length, build.torso_radius + half_stoop + doubt)


def elbow_near(
    shoulder: np.ndarray, wrist: np.ndarray, hint: np.ndarray, build: Build
) -> tuple[np.ndarray, float]:
    """Return the point nearest to `hint` on the circle that the elbow can swing through, and its radius."""
    span = max(math.dist(wrist, shoulder), _TINY)
    axis = (wrist - shoulder) / span
    if span >= build.arm:
        return wrist - axis * build.forearm, 0.0
    along = min((span**2 + build.upper_arm**2 - build.forearm**2) / (2 * span), build.upper_arm)
    radius = math.sqrt(build.upper_arm**2 - along**2)
    centre = shoulder + axis * along
    outward = hint - centre
    outward -= axis * (outward @ axis)
    return centre + outward * (radius / max(math.hypot(*outward), _TINY)), radius
