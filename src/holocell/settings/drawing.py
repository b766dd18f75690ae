"""Settings of the hand-held drawing robot. Lengths are in metres, angles in radians and times in seconds."""

from typing import Literal, Self

from pydantic import Field, model_validator

from holocell.settings.base import Settings

DrawLeader = Literal["user", "robot"]


class DeltaSettings(Settings):
    """A delta stage that carries a pitch and a yaw servo, and a sprung pen."""

    upper_arm: float = Field(default=0.15, gt=0, le=2, description="From a motor's axis to its elbow")
    lower_arm: float = Field(default=0.153, gt=0, le=4, description="From an elbow to the platform")
    motor_offset: float = Field(default=0.0, ge=0, description="The base's radius less the platform's")
    envelope_centre: float = Field(default=0.17, gt=0, description="From the base to the envelope's centre")
    envelope_radius: float = Field(default=0.07, ge=0.005, description="The platform stays in this sphere")
    wrist_offset: float = Field(
        default=0.015, ge=0, le=1, description="From the platform to the servos' axes"
    )
    wrist_range: float = Field(default=0.52, ge=0, le=1.2, description="How far each servo turns either way")
    wrist_speed: float = Field(default=5.0, gt=0, description="The servos' speed [rad/s]")
    pen_length: float = Field(default=0.05, ge=0, le=1, description="From the servos' axes to the tip")


class DrawSettings(Settings):
    """How the robot draws."""

    leader: DrawLeader = Field(default="user", description="Who chooses the next line")
    delta: DeltaSettings = Field(default_factory=DeltaSettings)

    speed: float = Field(default=0.08, ge=0.001, le=0.5, description="The tip's speed on a line [m/s]")
    travel_speed: float = Field(default=0.4, ge=0.01, le=1, description="Its speed between lines [m/s]")
    lift_speed: float = Field(default=0.12, ge=0.01, le=1, description="Its speed up and down [m/s]")
    hover: float = Field(default=0.003, ge=5e-4, le=0.05, description="The lifted tip's height")
    press: float = Field(default=0.0015, ge=0, le=0.01, description="How far the pen's spring is pressed")
    margin: float = Field(default=0.008, gt=0, description="A line is cut this far inside the envelope")

    lead: float = Field(
        default=0.012, ge=0, le=0.1, description="How long the motors take to follow a target"
    )
    pose_timeout: float = Field(default=0.05, gt=0, le=1, description="An older robot pose lifts the pen")
    plane_timeout: float = Field(default=0.1, gt=0, le=1, description="So does an older pose of the plane")
    fastest: float = Field(default=0.5, gt=0, description="So does faster motion, or a leap [m/s]")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if 2 * self.margin + self.hover + self.press >= self.delta.envelope_radius:
            raise ValueError("margin, hover and press leave no room in delta.envelope_radius. Lessen them")
        return self
