"""A person as five capsules, and the sizes that follow from their height."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from holocell.geometry.transforms import apply

Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")


class Capsule(NamedTuple):
    """All points within `radius` of the line from `start` to `end` [m].

    `is_tracked` is False once the part has grown to wherever it could be.
    """

    part: str
    start: np.ndarray
    end: np.ndarray
    radius: float
    is_tracked: bool = True


@dataclass(frozen=True, eq=False)
class Body:
    """Where one person is, or could be.

    Attributes:
        capsules: The torso, then the left and the right upper arm and forearm. Empty until a head is seen.
        is_stale: The head is silent; the capsules are the last that were known.
        trouble: Why it is stale although heads arrive, if so.
    """

    person: str
    capsules: tuple[Capsule, ...]
    is_stale: bool = False
    trouble: str = ""

    def transformed(self, a_from_b: np.ndarray) -> Self:
        """Take the body from frame b into frame a."""
        moved = (
            c._replace(start=apply(a_from_b, c.start), end=apply(a_from_b, c.end)) for c in self.capsules
        )
        return replace(self, capsules=tuple(moved))


class Build(NamedTuple):
    """A person's sizes [m].

    Attributes:
        eye_height: Above the floor, when standing.
        eye_reach: From the axis of the neck forward to the headset.
        neck: From the level of the eyes down to that of the shoulders.
        trunk: From the level of the eyes down to that of the hips.
        shoulder: From the spine out to a shoulder joint.
    """

    eye_height: float
    eye_reach: float
    neck: float
    trunk: float
    shoulder: float
    upper_arm: float
    forearm: float
    hand: float
    torso_radius: float
    limb_radius: float

    @classmethod
    def of_height(cls, height: float) -> Self:
        """Scale the usual proportions of an adult."""
        shares = (0.936, 0.055, 0.118, 0.406, 0.11, 0.186, 0.146, 0.108, 0.16, 0.033)
        return cls(*(share * height for share in shares))

    @property
    def arm(self) -> float:
        """From the shoulder to the wrist of a straight arm."""
        return self.upper_arm + self.forearm
