"""Settings for following the arm as the headset drifts."""

from pydantic import Field

from holocell.settings.base import Settings


class FollowingSettings(Settings):
    """How fast drift is corrected, and what counts as a jump. Lengths are measured at the arm."""

    tolerance: float = Field(
        default=0.012, gt=0, le=0.1, description="How far a return may lie from the model and match it [m]."
    )
    max_range: float = Field(default=4.0, gt=0, description="Parts of the arm beyond this are not used [m].")
    jitter: float = Field(
        default=0.005, gt=0, le=0.1, description="Standard deviation of one frame's pose [m]."
    )
    wander: float = Field(
        default=0.001, gt=0, description="Standard deviation of the drift that builds up in a second [m]."
    )
    max_speed: float = Field(default=0.01, gt=0, description="The fastest correction [m/s].")
    max_drift: float = Field(
        default=0.15, gt=0, description="The most correction in all; beyond it tracking is lost [m]."
    )
    jump: float = Field(
        default=0.03,
        gt=0,
        description="A sudden offset above this is a jump. Time out of view raises it, to twice at most [m].",
    )
    patience: float = Field(
        default=0.4, ge=0, description="How long frames must speak against the pose before it is lost [s]."
    )
    max_delay: float = Field(
        default=0.5, ge=0, le=2, description="How far frames' stamps may be off those of joint states [s]."
    )
