"""What all HoloLens formats share: their clock, and the faults of AHAT depth."""

import numpy as np

from holocell.formats.depth_images import MILLIMETRE

UNIX_EPOCH, TICKS_A_SECOND = 116_444_736_000_000_000, 10**7
WRAP_WARNING = (
    "AHAT depth wraps at 1.055 m, so farther surfaces appear as near ones. Pixels too dim for their range "
    "are masked where there is a brightness image, but shiny ones pass. Map the cell with Long Throw."
)
_AHAT_INVALID = 4090
_AHAT_WRAP = 1.055
_WHITE = 60.0
"""Brightness times range squared [m²] that no matt surface exceeds; skin and a pale wall give 25 to 35."""


def unix_time(ticks: int) -> float:
    """Return ticks of 100 ns since 1601 as Unix seconds."""
    return (ticks - UNIX_EPOCH) / TICKS_A_SECOND


def ahat_ranges(millimetres: np.ndarray, brightness: np.ndarray | None) -> np.ndarray:
    """Return AHAT depth in metres, with 0 where it is invalid or may have wrapped."""
    ranges = millimetres * np.float32(MILLIMETRE)
    ranges[millimetres >= _AHAT_INVALID] = 0
    if brightness is not None:
        # Light falls with the square of range: doubt a pixel that a surface one wrap farther could explain.
        ranges[brightness * (ranges + _AHAT_WRAP) ** 2 < _WHITE] = 0
    return ranges
