"""Settings of the motion gate."""

from typing import Self

from pydantic import Field, model_validator

from holocell.settings.base import Settings


class GateSettings(Settings):
    """How fast the arm may move, and how soon it stops."""

    speed: float = Field(
        default=0.25, gt=0, description="The speed of the arm's fastest point, unless raised [m/s]."
    )
    max_speed: float = Field(
        default=1.0, gt=0, description="The most that a move's speed may be raised to [m/s]."
    )
    guide_speed: float = Field(
        default=0.25, gt=0, le=0.25, description="The speed of the arm's fastest point in guide mode [m/s]."
    )
    rate: float = Field(default=100.0, ge=20, le=1000, description="Commands to the arm per second [Hz].")
    horizon: float = Field(
        default=0.12, ge=0.06, le=1, description="How long a driver goes on after the gate's last word [s]."
    )
    hold_timeout: float = Field(
        default=0.2, gt=0, le=2, description="Hold-to-run that is silent for this long is released [s]."
    )
    control_timeout: float = Field(
        default=2.0, gt=0, le=30, description="An operator who is silent for this long loses control [s]."
    )
    joints_timeout: float = Field(
        default=0.2, gt=0, le=2, description="Joint states that are this old stop the arm [s]."
    )
    watch_timeout: float = Field(
        default=0.2, gt=0, le=2, description="Head poses or speed limits that are this old stop the arm [s]."
    )
    position_tolerance: float = Field(
        default=0.002, gt=0, le=0.05, description="How near an arm at rest must be to its place [rad or m]."
    )
    max_lag: float = Field(
        default=0.5, gt=0, le=5, description="An arm that trails its commands by longer is stopped [s]."
    )
    log_size: int = Field(
        default=5_000_000, ge=10_000, description="The most that each of the log's two files holds [bytes]."
    )

    @model_validator(mode="after")
    def _speed_is_allowed(self) -> Self:
        if self.speed > self.max_speed:
            raise ValueError(f"speed {self.speed:g} is above max_speed {self.max_speed:g}; both are in m/s")
        return self
