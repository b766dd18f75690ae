"""Settings for fusing depth frames into a scan."""

from typing import Self

from pydantic import Field, model_validator

from holocell.settings.base import Settings


class MappingSettings(Settings):
    """Which returns are used, how noisy they are, and how fine the scan is."""

    min_range: float = Field(default=0.3, ge=0, description="Nearer returns make no points [m].")
    max_range: float = Field(
        default=3.3, gt=0, description="Farther returns make no points, but clear their rays this far [m]."
    )
    max_free_range: float = Field(
        default=8.0, gt=0, le=20, description="No ray clears space beyond this, which bounds memory [m]."
    )
    spacing: float = Field(
        default=0.01,
        ge=0.005,
        le=0.1,
        description="Distance between points; free space is kept in cells twice as wide [m].",
    )
    depth_noise: float = Field(default=0.003, gt=0, le=0.1, description="Standard deviation of a range [m].")
    pose_noise: float = Field(
        default=0.005, ge=0, le=0.1, description="Standard deviation of a frame's position [m]."
    )
    thinnest_obstacle: float = Field(
        default=0.015,
        gt=0,
        description="A surface is forgotten only when seen through by rays at most this far apart [m].",
    )
    new_obstacle_depth: float = Field(
        default=1.0,
        ge=0,
        le=5,
        description="When a surface appears in free space, this much behind it becomes unseen again [m].",
    )
    max_views: int = Field(default=32, ge=1, description="How many frames are kept for visibility tests.")
    icp: bool = Field(default=False, description="Align each frame to the surfaces seen before it.")
    mls_radius: float = Field(
        default=0.0, ge=0, le=0.2, description="Smooth points by moving least squares; 0 is off [m]."
    )
    plane_distance: float = Field(
        default=0.0,
        ge=0,
        le=0.05,
        description="Project points this near a large plane onto it; 0 is off [m].",
    )
    max_parts: int = Field(default=4, ge=1, le=16, description="How many poses of the arm a live scan keeps.")
    arm_margin: float = Field(
        default=0.03, ge=0.01, le=0.3, description="Returns this near an arm that has moved are its own [m]."
    )
    depth_lag: float = Field(
        default=0.2, gt=0, le=2, description="How long before its stamp a frame may have been taken [s]."
    )

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if self.min_range >= self.max_range:
            raise ValueError(
                f"the range {self.min_range:g} to {self.max_range:g} m is empty; give the nearer limit first"
            )
        return self
