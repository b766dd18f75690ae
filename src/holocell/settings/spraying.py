"""Settings of assisted spraying. A dose is the thickness of the wet film [m]."""

from typing import Literal, Self

from pydantic import Field, model_validator

from holocell.settings.base import Settings

SprayMode = Literal["manual", "semi", "auto"]


class AirbrushSettings(Settings):
    """A round cone of paint behind one valve."""

    flow: float = Field(default=1e-7, gt=0, le=1e-3, description="Paint through the open valve [m³/s]")
    half_angle: float = Field(default=0.15, gt=0, le=1, description="From the cone's axis to its rim [rad]")
    reach: float = Field(default=0.4, gt=0, le=5, description="Paint does not land beyond this [m]")
    commands: int = Field(default=4, ge=1, description="In a period; each is timed from the newest pose")


class InkjetSettings(Settings):
    """A row of jets along the slide, each fired on its own."""

    jets: int = Field(default=128, ge=1, le=4096, description="How many jets the row has")
    length: float = Field(default=0.0174, gt=0, le=1, description="The row's length [m]")
    drop: float = Field(default=80e-15, gt=0, le=1e-6, description="One drop's volume [m³]")
    frequency: float = Field(default=4000.0, gt=0, description="Drops from a firing jet [Hz]")
    reach: float = Field(default=0.02, gt=0, le=1, description="Drops do not land beyond this [m]")
    commands: int = Field(default=1, ge=1, description="In a period; more need a faster link for the masks")


class SpraySettings(Settings):
    """Lengths are in metres and times in seconds."""

    mode: SprayMode = Field(default="auto", description="`semi` times the valve; `auto` also moves the slide")
    nozzle: Literal["airbrush", "inkjet"] = Field(default="airbrush", description="Which head is fitted")
    airbrush: AirbrushSettings = Field(default_factory=AirbrushSettings)
    inkjet: InkjetSettings = Field(default_factory=InkjetSettings)

    travel: float = Field(default=0.2, ge=0, le=2, description="The slide's length; 0 for a fixed head")
    slide_step: float = Field(default=0.01, ge=1e-4, description="The spacing of the slide's waypoints")
    divisions: int = Field(default=3, ge=1, le=9, description="How many speeds the slide has; odd")
    speed_change: int = Field(default=2, ge=1, description="By how many of them it may change at a waypoint")

    period: float = Field(default=0.1, ge=0.01, le=0.5, description="The length of one move of the slide")
    horizon: int = Field(default=7, ge=1, le=20, description="How many periods are planned")
    discount: float = Field(
        default=0.75, gt=0, le=1, description="What a period is worth against the one before it"
    )
    rays: int = Field(default=1024, ge=16, description="The most rays in one footprint of the need map")
    valve_step: float = Field(default=0.005, ge=2e-4, description="The shortest time open or closed")
    least_need: float = Field(
        default=0.05, ge=0, lt=1, description="The share of a dose that must be missing for the valve to open"
    )
    caution: float = Field(
        default=1.5, ge=0, description="The charge, in doses, for excess paint; 0 takes every gain at once"
    )
    overspray_weight: float = Field(
        default=1.0, ge=0, description="How much error outside the target counts, against error inside it"
    )

    lead: float = Field(default=0.03, ge=0, le=0.5, description="How long before its start a command is made")
    pose_timeout: float = Field(default=0.1, gt=0, le=1, description="An older pose closes the valve")
    fastest: float = Field(default=2.0, gt=0, description="So does faster motion, or a leap [m/s]")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.divisions % 2 == 0:
            raise ValueError(f"divisions is {self.divisions}, but must be odd so that the slide can rest")
        if self.valve_step > self.period:
            raise ValueError(f"valve_step {self.valve_step} is longer than period {self.period}. Shorten it")
        return self

    @property
    def valve_steps(self) -> int:
        """How many times in a period the valve is decided."""
        return int(self.period / self.valve_step + 1e-9)
