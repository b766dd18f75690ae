"""Settings of the KUKA RSI driver, and of the simulated controller."""

import math
from typing import Literal

from pydantic import Field

from holocell.settings.base import Settings


class RsiSettings(Settings):
    """The driver's own limits, which hold whatever it is sent."""

    correction_limit: float = Field(
        default=math.pi / 2,
        gt=0,
        le=4 * math.pi,
        description="How far the controller lets an axis move from where RSI started [rad].",
    )
    start_tolerance: float = Field(
        default=0.02, gt=0, le=0.2, description="A trajectory that starts further off is refused [rad]."
    )
    acceleration_headroom: float = Field(
        default=2.0, ge=1, le=4, description="The driver's acceleration limit, over the one for planning."
    )
    bare_velocity: float = Field(default=0.25, gt=0, description="The limit without a URDF [rad/s].")
    bare_acceleration: float = Field(default=1.0, gt=0, description="The limit without a URDF [rad/s²].")
    sim_cycle_ms: Literal[4, 12] = Field(default=4, description="The simulated controller's cycle [ms].")
    sim_late_packets: int = Field(
        default=100, ge=1, description="So many missed replies in a row fault the simulated controller."
    )
    sim_lag: float = Field(
        default=0.12, ge=0, le=1, description="How long the simulated arm trails its corrections [s]."
    )
