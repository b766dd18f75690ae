"""What is sprayed: a surface, the dose that it should get, and the dose that it has."""

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.handheld.spraying.surface import Surface


class Workpiece:
    """Doses [m] by patch of `surface`. Give `dose` and `sprayed` to take up an earlier job.

    Attributes:
        target: The dose that each patch should get; 0 where it should stay clean.
        dose: The dose that it has. A `Sprayer` adds to it.
        sprayed: All the paint that has left the nozzle, on the workpiece or past it [m³].
        typical_dose: The mean target where there is one.
    """

    def __init__(
        self, surface: Surface, target: ArrayLike, dose: ArrayLike | None = None, sprayed: float = 0.0
    ) -> None:
        self.surface = surface
        self.target = frozen(_doses(target, len(surface), "target"))
        self.dose = np.zeros(len(surface)) if dose is None else _doses(dose, len(surface), "dose")
        if not 0 <= sprayed < np.inf:
            raise InputError(f"the volume sprayed, {sprayed}, must be finite and not negative.")
        self.sprayed = float(sprayed)
        wanted = self.target > 0
        if not wanted.any():
            raise InputError(
                "the target asks for no paint anywhere on the workpiece. Check that the regions touch the "
                "mesh, in its frame and in metres, or that the texture is not black."
            )
        self.typical_dose = float(np.average(self.target[wanted], weights=surface.areas[wanted]))


def _doses(values: ArrayLike, count: int, name: str) -> np.ndarray:
    doses = np.array(values, dtype=float)
    if doses.shape != (count,):
        raise InputError(
            f"the {name} has {doses.size} values, but the surface has {count} patches. "
            "Use the mesh and resolution for which it was made."
        )
    if not (np.isfinite(doses) & (doses >= 0)).all():
        raise InputError(f"the {name} has values that are negative or not finite. Give doses in metres.")
    return doses
