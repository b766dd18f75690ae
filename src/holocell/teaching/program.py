"""A program: the places that the tool visits, and what happens at each."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from holocell.errors import InputError
from holocell.geometry.arrays import frozen

Move = Literal["joint", "free", "straight"]
MOVES: tuple[Move, ...] = get_args(Move)
TOOL_DOWN = frozen(np.diag([-1, 1, -1]))
"""The rotation of a tool that points along the base's -z."""


@dataclass(frozen=True, eq=False)
class Waypoint:
    """A place for the tool, and how to get there.

    Attributes:
        base_from_tool: The tool's pose. Its z axis points out of the tool.
        joints: The very joint values to take, which then decide the pose. If None, any solution will do.
        move: Joints in step, a planned way round, or the tool on a straight line.
        speed: The most that the tool moves at on the way here [m/s], if it has a limit of its own.
        outputs: Digital outputs by name, set on arrival.
        wait: How long to rest after that [s].
    """

    name: str
    base_from_tool: np.ndarray
    joints: np.ndarray | None = None
    move: Move = "free"
    speed: float | None = None
    outputs: tuple[tuple[str, bool], ...] = ()
    wait: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "base_from_tool", frozen(self.base_from_tool))
        if self.joints is not None:
            object.__setattr__(self, "joints", frozen(self.joints))
        if self.move not in MOVES:
            raise InputError(f"the move is {self.move!r}. Give one of {', '.join(MOVES)}.")
        if self.speed is not None and not 0 < self.speed < math.inf:
            raise InputError(f"the speed is {self.speed:g}. Give more than 0, in m/s, or leave it out.")
        if not 0 <= self.wait < math.inf:
            raise InputError(f"the wait is {self.wait:g}. Give 0 or more, in seconds.")
        names = {name for name, _ in self.outputs if name.strip()}
        if len(names) != len(self.outputs):
            raise InputError("an output has no name, or is set twice. Name each output once.")


@dataclass(frozen=True, eq=False)
class Program:
    """Waypoints in order."""

    name: str
    waypoints: tuple[Waypoint, ...] = ()
