"""Settings for what a scan's file does not say for itself."""

from typing import Literal

from pydantic import Field

from holocell.settings.base import Settings


class SourceSettings(Settings):
    """How to read clouds, meshes, bags and stereo pairs."""

    unit: Literal["", "m", "cm", "mm", "in"] = Field(
        default="", description="Of a cloud or mesh file. If empty, metres, and one too large is refused."
    )
    topic: str = Field(
        default="", description="A bag's depth, cloud or left image topic. If empty, the one that fits."
    )
    fixed_frame: str = Field(
        default="", description="The tf frame that is a bag's scan frame. If empty, the root of the tree."
    )
    stereo_skew: float = Field(
        default=0.002, ge=0, le=0.1, description="Two images further apart in time are no pair [s]."
    )
    stereo_nearest: float = Field(default=0.5, gt=0, description="Stereo matching looks no nearer [m].")
