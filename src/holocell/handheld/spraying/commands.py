"""What the sprayer tells the robot."""

from dataclasses import dataclass
from enum import StrEnum


class Hold(StrEnum):
    """Why the valve is held closed."""

    TRIGGER = "the trigger is released"
    ROBOT_STALE = "the robot's pose is stale"
    WORKPIECE_STALE = "the workpiece's pose is stale"
    TOO_FAST = "the robot moves too fast, or a pose has leapt"
    STOPPED = "spraying was stopped"


@dataclass(frozen=True)
class Burst:
    """The valve is open from `start` to `end` [s].

    Attributes:
        mask: Bit i fires jet i, counted from the row's -z end. An airbrush has one jet.
    """

    start: float
    end: float
    mask: int = 1


@dataclass(frozen=True)
class SprayCommand:
    """What the robot does from `start` to `end` [s], on the clock of the poses.

    It replaces every burst from `start` on, cutting short one that is under way. Outside its bursts the valve
    is closed, so it closes by itself when commands cease.

    Attributes:
        slide: Where the slide is to be at `end`, at an even speed from `start` [m from its middle].
        bursts: In order, and never overlapping.
        hold: Set when this command is a stop, to be obeyed at once. The slide finishes its move.
    """

    start: float
    end: float
    slide: float
    bursts: tuple[Burst, ...] = ()
    hold: Hold | None = None
