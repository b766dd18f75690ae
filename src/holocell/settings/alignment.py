"""Settings for aligning the headset's world with a second one."""

from pydantic import Field

from holocell.settings.base import Settings


class AlignmentSettings(Settings):
    """What an alignment must show before it is believed, and how drift is followed."""

    max_position_error: float = Field(
        default=0.05, gt=0, description="The largest typical gap between the two devices, once aligned [m]."
    )
    max_angle_error: float = Field(
        default=0.09, gt=0, description="The largest typical angle between them, once aligned [rad]."
    )
    min_turn: float = Field(
        default=0.03, gt=0, description="How far the head's stillest axis must swing, as an rms [rad]."
    )
    max_uncertainty: float = Field(
        default=0.015, gt=0, description="How loosely the walk may hold the marker offset [m]."
    )
    max_clock_uncertainty: float = Field(
        default=0.02, gt=0, description="How loosely the walk may hold the clock offset [s]."
    )
    window: float = Field(
        default=60.0, ge=5, le=600, description="How much of a live walk is kept and solved [s]."
    )
    smoothing: float = Field(
        default=1.0, gt=0, description="The time constant with which drift is followed [s]."
    )
