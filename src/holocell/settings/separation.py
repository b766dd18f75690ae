"""Settings of body tracking, and of the distance that the arm keeps from people."""

from typing import Annotated

from pydantic import Field

from holocell.settings.base import Settings

_Height = Annotated[float, Field(ge=1, le=2.5)]


class SeparationSettings(Settings):
    """The people's sizes, and the terms of the protective distance of ISO/TS 15066."""

    height: _Height = Field(default=1.8, description="The height of a person who is not in `heights` [m].")
    heights: dict[str, _Height] = Field(
        default_factory=dict, description="Each person's height, by name [m]."
    )
    human_speed: float = Field(
        default=2.0, ge=0.1, le=10, description="The fastest that any part of a person comes nearer [m/s]."
    )
    reaction_time: float = Field(
        default=0.1,
        ge=0,
        le=5,
        description="From one limit being worked out to the arm obeying the next, with the arm's lag [s].",
    )
    intrusion: float = Field(
        default=0.1,
        ge=0,
        le=5,
        description="How far a body, or what it holds, may stick out of its capsules [m].",
    )
    headset_error: float = Field(
        default=0.03, ge=0, le=1, description="How far off the headset may place a head or hand [m]."
    )
    arm_error: float = Field(
        default=0.02, ge=0, le=1, description="How far the arm may be from where it is thought to be [m]."
    )
    head_timeout: float = Field(
        default=0.2, gt=0, le=2, description="A head pose that is this old stops the arm [s]."
    )

    def height_of(self, person: str) -> float:
        """Return the height of `person` [m]."""
        return self.heights.get(person, self.height)
