"""Doses as the user sees them."""

import numpy as np

from holocell.handheld.spraying.workpiece import Workpiece

CLEAN, WANTED, DONE, OVERDOSED = (1.0, 1.0, 1.0), (0.1, 0.3, 1.0), (0.1, 0.8, 0.2), (0.9, 0.1, 0.1)


def dose_colours(workpiece: Workpiece) -> np.ndarray:
    """Return each patch's colour, (N, 3) from 0 to 1.

    A target goes from blue to green at its dose, and on to red at one typical dose too much. The rest goes
    from white to red at one typical dose.
    """
    target, dose = workpiece.target, workpiece.dose
    wanted = target > 0
    filled = (dose / np.where(wanted, target, 1)).clip(0, 1)[:, None]
    excess = ((dose - target) / workpiece.typical_dose).clip(0, 1)[:, None]
    base = np.where(wanted[:, None], (1 - filled) * WANTED + filled * DONE, CLEAN)
    return (1 - excess) * base + excess * OVERDOSED
