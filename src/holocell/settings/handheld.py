"""Settings of a hand-held robot's hardware."""

from pydantic import Field

from holocell.settings.base import Settings


class RigSettings(Settings):
    """The serial links, and how the delta's arms are wired."""

    baud: int = Field(default=115200, gt=0, description="The rate of every serial link")
    quiet: float = Field(
        default=0.1, ge=0.04, le=1, description="This much silence closes the valve or lifts the pen [s]"
    )
    motors: tuple[tuple[int, int], tuple[int, int], tuple[int, int]] = Field(
        default=((0, 0), (0, 1), (1, 0)), description="Each arm's ODrive, counted from 0, and its axis"
    )
    ratio: float = Field(default=89 / 24, description="Motor turns to one of an arm; negative if reversed")
    rest_angle: float = Field(default=0.3, ge=0, le=1.5, description="The arms' angle on their stops [rad]")
