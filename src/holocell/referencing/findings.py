"""What the checks of a fitted arm can turn up. `verdict` decides which of these refuse and which warn."""

from dataclasses import dataclass


@dataclass(frozen=True)
class JointChange:
    """Another value for one joint, which puts more of the arm on the scan.

    Attributes:
        change: From the given value [rad or m].
        gain: How much more of the arm lies on the scan, as a share of what did.
        hand: The links that the change moves, if they are too small to move the base; otherwise none.
    """

    joint: str
    change: float
    gain: float
    hand: tuple[str, ...] = ()


@dataclass(frozen=True)
class SizeChange:
    """The model fits better at `scale` times its size."""

    scale: float


@dataclass(frozen=True)
class TurnedFoot:
    """Rays passed through the foot, and would not have with another value for the first `joint`."""

    joint: str


@dataclass(frozen=True)
class BlindJoint:
    """The foot fits as well with other values for the first `joint`, so the scan cannot confirm it."""

    joint: str


@dataclass(frozen=True)
class NoViews:
    """The scan does not say which space was seen to be empty."""


Finding = JointChange | SizeChange | TurnedFoot | BlindJoint | NoViews
