"""How what a pen touches and draws becomes a program."""

from pydantic import Field

from holocell.settings.base import Settings


class PenSettings(Settings):
    """Lengths are in metres, times in seconds and angles in radians."""

    tolerance: float = Field(default=0.001, gt=0, description="How far a program may stray from a stroke")
    angle_tolerance: float = Field(default=0.035, gt=0, description="The same for the pen's direction")
    smoothing: float = Field(default=0.1, gt=0, description="The spread of the window that smooths a stroke")
    speed: float = Field(default=0.05, gt=0, description="The tool's speed along a stroke [m/s]")
    lift: float = Field(default=0.05, gt=0, description="The length of the approach and of the lift")
    longest_gap: float = Field(default=0.15, gt=0, description="A longer time unseen breaks a stroke")
    widest_gap: float = Field(default=0.005, ge=0, description="So does a longer way unseen")
    fastest: float = Field(default=2.0, gt=0, description="So does a faster leap of the tip [m/s]")
    touch_time: float = Field(default=0.3, gt=0, description="How long the pen must rest for a touch")
    snap_reach: float = Field(default=0.03, gt=0, description="How far snapping may move a point")
    definition_frames: int = Field(default=45, ge=10, description="How many frames define a tool")
    pivot_frames: int = Field(default=100, ge=10, description="How many different poses find a tip")
