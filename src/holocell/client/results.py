"""What the cell answers."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Fit:
    """Where the arm stands in the scan.

    Attributes:
        scan_from_base: The pose of the URDF's root link, 4x4.
        rms: The gap between the model and the scan [m].
        explained: The share of the arm's visible surface that lies on the scan.
        coverage: The share of its whole surface that does.
        seen_through: The share of its visible surface that stands in space seen to be empty.
        lead: How many times worse the next best pose fits; 0 if there is no other.
    """

    scan_from_base: np.ndarray
    rms: float
    explained: float
    coverage: float
    seen_through: float
    lead: float


@dataclass(frozen=True, eq=False)
class Tracking:
    """Where the arm stands in the headset's world now.

    Attributes:
        state: "unreferenced", "tracking", or "lost", which blocks motion until `find_arm` succeeds.
        reason: Why it is lost, and what to do.
        scan_from_base: The pose of the URDF's root link, corrected for drift, 4x4.
        drift: How far the base has been moved since the fit [m].
        age: How long ago the arm was last seen [s].
    """

    state: str
    reason: str
    scan_from_base: np.ndarray
    drift: float
    age: float


@dataclass(frozen=True)
class SceneSummary:
    """A scene that was built and saved."""

    revision: int
    occupied_voxels: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """The preview of a move.

    Attributes:
        times: (N,) at full speed [s].
        positions: (N, joints) [rad or m].
        tool_path: (N, 3) in the base frame [m].
        unseen: (N,) whether the arm is then in space that the scan did not see.
    """

    id: str
    joint_names: tuple[str, ...]
    times: np.ndarray
    positions: np.ndarray
    tool_path: np.ndarray
    unseen: np.ndarray
