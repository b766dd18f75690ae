"""How the delta's arms are wired, how they may move, and where they are."""

import math
from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError


@dataclass(frozen=True)
class Motor:
    """Axis 0 or 1 of the ODrive on `port`. `ratio` is motor turns to one of the arm; negative if reversed."""

    port: str
    axis: int
    ratio: float = 89 / 24

    def __post_init__(self) -> None:
        if self.axis not in (0, 1) or not 0 < abs(self.ratio) < math.inf:
            raise InputError(f"{self}: give axis 0 or 1, and a ratio that is not zero.")

    def __str__(self) -> str:
        return f"axis {self.axis} of {self.port}"


@dataclass(frozen=True)
class ArmLimits:
    """The arms' range [rad] and speed [rad/s], and how far one may stray before all stop [rad]."""

    lower: float
    upper: float
    speed: float = 12.0
    trailing: float = 0.3

    def __post_init__(self) -> None:
        if not (self.lower < self.upper and 0 < self.speed < math.inf and self.trailing > 0):
            raise InputError(f"{self}: lower must be below upper, and speed and trailing above zero.")


@dataclass(frozen=True, eq=False)
class ArmState:
    """The arms' `angles` [rad] and `speeds` [rad/s], no older than `time`."""

    time: float
    angles: np.ndarray
    speeds: np.ndarray
