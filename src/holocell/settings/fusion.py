"""Settings for fusing an IMU with position or pose fixes."""

import math
from typing import Literal

from pydantic import Field

from holocell.settings.base import Settings


class FusionSettings(Settings):
    """What the filter assumes at first. It learns the noise, the biases and the mounting as it runs."""

    method: Literal["kalman", "published"] = Field(
        default="kalman", description="The error-state filter, or Madgwick with low- and high-pass filters."
    )
    max_delay: float = Field(default=2.0, gt=0, le=30, description="How late a fix may come [s].")
    position_noise: float = Field(
        default=0.003, gt=0, description="The first guess at the noise of a fix that states none [m]."
    )
    angle_noise: float = Field(default=0.01, gt=0, description="The same for its orientation [rad].")
    accel_noise: float = Field(default=0.01, gt=0, description="The accelerometer's noise [m/s²/√Hz].")
    gyro_noise: float = Field(default=0.0005, gt=0, description="The gyroscope's noise [rad/s/√Hz].")
    lever_arm: float = Field(
        default=0.05, ge=0, le=1, description="About how far the IMU is from the point that fixes give [m]."
    )
    clock_offset: float = Field(
        default=0.015, ge=0, le=0.1, description="About how far the IMU's clock is from the fixes' [s]."
    )
    north: float = Field(
        default=math.pi / 2, description="The likely heading of magnetic north, from x toward y [rad]."
    )
    gate: float = Field(default=8.0, ge=3, description="A fix this many deviations away is an outlier.")
    recover_after: float = Field(
        default=0.5, gt=0, description="Rejected fixes are believed after this long, and three in a row [s]."
    )
