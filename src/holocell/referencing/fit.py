"""A base pose, and how well the scan bears it out."""

from dataclasses import dataclass

import numpy as np

from holocell.geometry.arrays import frozen


@dataclass(frozen=True)
class LinkFit:
    """One link's part in a fit.

    Attributes:
        visible: The link's share of the arm's visible surface.
        explained: The share of its visible surface that lies on the scan.
        seen_through: The share of its visible surface that stands in space seen to be empty.
        dark: The share of its visible surface that is not on the scan, and from which nothing came back.
    """

    name: str
    visible: float
    explained: float
    seen_through: float
    dark: float


@dataclass(frozen=True, eq=False)
class Fit:
    """Where the arm stands. "Visible" is what the sensor could have seen there. Shares run from 0 to 1.

    Attributes:
        scan_from_base: The pose of the robot's root link.
        rms: The gap between the explained surface and the scan [m]. It is a residual, not the pose's error.
        explained: The share of the visible surface that lies on the scan.
        coverage: The share of the whole surface that lies on the scan.
        seen_through: The share of the visible surface that stands in space seen to be empty.
        misfit: What poses are ranked by: 0 if the visible surface is exactly on the scan, 1 if none is near.
        uncertainty: How loosely the scan holds the pose, at half the arm's reach [m]. It leaves out
            errors that the whole scan shares, such as drift.
        links: The links of which anything is visible.
        lead: How many times worse the next best pose fits, or 0 if no other pose came near.
        warnings: What the pose rests on that the scan could not confirm, and faults that do not move it.
    """

    scan_from_base: np.ndarray
    rms: float
    explained: float
    coverage: float
    seen_through: float
    misfit: float
    uncertainty: float
    links: tuple[LinkFit, ...]
    lead: float = 0.0
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "scan_from_base", frozen(self.scan_from_base))
