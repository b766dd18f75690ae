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
    """

    scan_from_base: np.ndarray
    rms: float
    explained: float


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
