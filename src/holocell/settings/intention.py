"""How the goal of a reaching hand is estimated."""

from typing import Literal

from pydantic import Field

from holocell.settings.base import Settings


class IntentionSettings(Settings):
    """Lengths are in metres, times in seconds and angles in radians."""

    method: Literal["reach", "hmm"] = Field(default="reach", description="`hmm` is the published model")
    goal_radius: float = Field(default=0.04, gt=0, description="How far from a goal a reach for it ends")
    arc: float = Field(default=0.2, ge=0, le=1, description="How far above its goal a curved reach aims")
    eye_spread: float = Field(default=0.07, gt=0, description="How far from the goal the eyes look")
    head_spread: float = Field(default=0.25, gt=0, description="The same for the head, without eye tracking")
    lead: float = Field(default=0.6, ge=0.5, lt=1, description="The probability at which a goal leads")
    pick_travel: float = Field(default=0.15, gt=0, description="The shortest reach that picks from afar")
    pick_hold: float = Field(default=0.5, gt=0, description="How long the hand must then be held still")
    pick_cone: float = Field(default=0.25, gt=0, lt=1.5, description="How far off a picked goal may lie")
