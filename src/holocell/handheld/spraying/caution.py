"""Timing the valve, given that missing paint can be added on a later sweep, while excess paint stays."""

import numpy as np
from numba import njit

from holocell.handheld.spraying.exposure import Exposure, ValveRule
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings

_RELENT = 0.85  # What is left of a patch's caution after each pass on which it held paint back.
_ONE_PASS = 0.5  # [s]


class CautiousValve:
    """Charges for paint beyond the target, on top of the squared error, and so waits for a better pass.

    Where no better pass comes, as on a line finer than the spray, the charge fades with each refusal, until
    the valve opens whenever that lowers the squared error.
    """

    def __init__(self, workpiece: Workpiece, settings: SpraySettings) -> None:
        self._rule = ValveRule(workpiece, settings)
        self._charges = np.full(len(workpiece.surface), settings.caution * workpiece.typical_dose)
        self._refused_at = np.full(len(workpiece.surface), -np.inf)

    def choose(self, exposure: Exposure, need: np.ndarray, time: float) -> np.ndarray:
        """Return which channels open in each step. `need` is by patch of the workpiece, and is used up."""
        doses, patches, rule = exposure.doses, exposure.patches, self._rule
        opened, least = np.empty(doses.shape), rule.least_gain(doses)
        _choose(*doses.entries, rule.weights[patches], self._charges[patches], least, need[patches], opened)
        refused = (rule.apply(exposure, need)[1] > opened).astype(float)
        if refused.any():
            missed = patches[exposure.deposit(refused) > 0]
            missed = missed[np.abs(time - self._refused_at[missed]) > _ONE_PASS]
            self._charges[missed] *= _RELENT
            self._refused_at[missed] = time
        return opened


@njit(cache=True)
def _choose(
    starts: np.ndarray,
    targets: np.ndarray,
    doses: np.ndarray,
    channels: np.ndarray,
    weights: np.ndarray,
    charges: np.ndarray,
    least_gain: float,
    need: np.ndarray,
    opened: np.ndarray,
) -> None:
    for step in range(len(opened)):
        for channel in range(opened.shape[1]):
            opened[step, channel] = 0.0
        for k in range(starts[step], starts[step + 1]):
            point, dose = targets[k], doses[k]
            excess = min(max(dose - need[point], 0.0), dose)
            gain = dose * (2 * need[point] - dose) - 2 * charges[point] * excess
            opened[step, channels[k]] += weights[point] * gain
        for channel in range(opened.shape[1]):
            opened[step, channel] = opened[step, channel] > least_gain
        for k in range(starts[step], starts[step + 1]):
            need[targets[k]] -= doses[k] * opened[step, channels[k]]
