"""How well a workpiece has been sprayed."""

from dataclasses import dataclass

import numpy as np

from holocell.handheld.spraying.workpiece import Workpiece


@dataclass(frozen=True)
class SprayReport:
    """Every figure is weighted by area.

    Attributes:
        coverage: The share of the wanted paint that is in place. An overdose makes up for nothing.
        overspray: The share of the sprayed paint that landed outside the target or missed the workpiece.
        overdose: The share of the sprayed paint that landed on the target beyond its dose.
        squared_error: The squared dose error over the whole surface, as a share of that before any
            spraying: 1 when untouched, and 0 when perfect.
        sprayed: The paint used [m³].
    """

    coverage: float
    overspray: float
    overdose: float
    squared_error: float
    sprayed: float


def spray_report(workpiece: Workpiece) -> SprayReport:
    """Measure `workpiece` as it stands."""
    areas, target, dose = workpiece.surface.areas, workpiece.target, workpiece.dose
    in_place, on_target = float(areas @ np.minimum(dose, target)), float(areas @ (dose * (target > 0)))
    sprayed = max(workpiece.sprayed, float(areas @ dose))
    return SprayReport(
        coverage=in_place / float(areas @ target),
        overspray=1 - on_target / sprayed if sprayed else 0.0,
        overdose=(on_target - in_place) / sprayed if sprayed else 0.0,
        squared_error=float(areas @ (dose - target) ** 2 / (areas @ target**2)),
        sprayed=sprayed,
    )
