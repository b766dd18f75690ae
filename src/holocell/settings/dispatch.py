"""Settings of the arm's choice among its approved paths."""

from pydantic import Field

from holocell.settings.base import Settings


class DispatchSettings(Settings):
    """When the arm leaves a place to a person."""

    room: float = Field(default=0.25, gt=0, description="The tool keeps this far from a person's goal [m].")
    probability: float = Field(
        default=0.5, gt=0, lt=1, description="A person is heading for the goals that share this much."
    )
    patience: float = Field(
        default=1.0, gt=0, description="How long a place stays theirs after they last headed for it [s]."
    )
