"""Settings for tracking tools with reflective markers."""

from pydantic import Field

from holocell.settings.base import Settings


class PenTrackingSettings(Settings):
    """What counts as a marker, as a tool, and as a good pivot."""

    contrast: float = Field(
        default=2.0, gt=1, description="How many times brighter than its surroundings a marker is, at least."
    )
    largest_marker: float = Field(
        default=0.008, gt=0, le=0.05, description="The radius of the largest flat marker [m]."
    )
    max_spots: int = Field(
        default=64, ge=3, le=256, description="How many of the most reflective spots are matched."
    )
    bearing_noise: float = Field(default=0.0002, gt=0, description="The noise of a marker's direction [rad].")
    depth_noise: float = Field(default=0.001, gt=0, description="The noise of a marker's range [m].")
    tolerance: float = Field(
        default=0.004, gt=0, le=0.02, description="How far a distance between markers may be off [m]."
    )
    predict_for: float = Field(
        default=0.1, ge=0, le=0.5, description="How long an unseen tool is predicted before it is lost [s]."
    )
    max_speed: float = Field(default=2.0, gt=0, description="The fastest that a tool moves [m/s].")
    max_turn_rate: float = Field(default=12.0, gt=0, description="The fastest that a tool turns [rad/s].")
    min_pivot_turn: float = Field(
        default=0.1, gt=0, description="How far a pivoted tool's stillest axis must swing, as an rms [rad]."
    )
    max_pivot_error: float = Field(
        default=0.005, gt=0, description="How far the tip may wander in a pivot, as an rms [m]."
    )
