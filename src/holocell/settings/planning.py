"""Settings of the search and of the timing."""

from pydantic import Field

from holocell.settings.base import Settings


class PlanningSettings(Settings):
    """How a move is searched for and timed."""

    time_limit: float = Field(default=10.0, gt=0, description="How long to search before giving up [s].")
    strict: bool = Field(default=False, description="Refuse a path that passes through unseen space.")
    seed: int = Field(default=1, ge=1, lt=2**32, description="The same seed and input give the same path.")
    speed_fraction: float = Field(
        default=1.0, gt=0, le=1, description="The share of each joint's speed limit that a plan may use."
    )
    max_acceleration: float = Field(default=2.0, gt=0, description="The limit for turning joints [rad/s²].")
    max_linear_acceleration: float = Field(
        default=1.0, gt=0, description="The limit for prismatic joints [m/s²]."
    )
    time_step: float = Field(default=0.02, ge=0.001, le=1, description="The usual time between rows [s].")
