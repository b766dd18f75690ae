"""Settings of hand guidance."""

from pydantic import Field

from holocell.settings.base import Settings


class GuidanceSettings(Settings):
    """How the arm answers a hand. Clients may change the first three while it runs."""

    gain: float = Field(default=1.0, ge=0.01, le=10, description="The arm's motion over the hand's.")
    hull_margin: float = Field(
        default=0.05, ge=0, le=1, description="How far outside a link's hull a hand may grab it [m]."
    )
    scale: float = Field(
        default=1.0, ge=0.01, le=10, description="The virtual arm's size over the real one's."
    )
    tremor_cutoff: float = Field(
        default=1.5, gt=0, le=100, description="Quicker shaking of a slow hand is filtered out [Hz]."
    )
    hand_timeout: float = Field(
        default=0.15, gt=0, le=2, description="A hand that is silent for this long lets go [s]."
    )
    jump: float = Field(
        default=0.15, gt=0, le=1, description="A hand that moves this far between two messages lets go [m]."
    )
    lead: float = Field(
        default=0.1, gt=0, le=0.5, description="How far the target may run ahead of the real arm [m]."
    )
