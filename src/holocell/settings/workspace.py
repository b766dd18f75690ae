"""How a scan becomes the map that the planner keeps clear of."""

import math

from pydantic import Field

from holocell.settings.base import Settings


class WorkspaceSettings(Settings):
    """The map's grain and extent, and how much room obstacles get."""

    resolution: float = Field(default=0.05, ge=0.01, le=0.5, description="The side of a voxel [m].")
    padding: float = Field(
        default=0.025, ge=0, le=0.5, description="Room kept round obstacles, rounded up to half voxels [m]."
    )
    depth_behind: float = Field(
        default=0.10, ge=0, le=2, description="How far unseen space behind a seen surface is occupied [m]."
    )
    reach_margin: float = Field(
        default=0.25, ge=0, le=5, description="How far the map extends beyond the arm's reach [m]."
    )
    cable_depth: float = Field(
        default=0.06,
        ge=0,
        le=0.5,
        description="How far cables and other parts that the model lacks may stand off the arm [m].",
    )
    tool_length: float = Field(
        default=0.25,
        ge=0,
        le=2,
        description="How far a tool that the model lacks may reach from the flange [m].",
    )
    mount_tolerance: float = Field(
        default=0.02,
        ge=0,
        le=0.05,
        description="How far the scan may put the floor or table above the foot of the arm on it [m].",
    )

    @property
    def grain(self) -> float:
        """The side of a cell of the padded map: half a voxel [m]."""
        return self.resolution / 2

    @property
    def padding_levels(self) -> int:
        """The padding, in cells of the padded map."""
        return math.ceil(self.padding / self.grain - 1e-6)
