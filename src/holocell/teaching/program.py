"""A program: the places that the tool visits, and what happens at each."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal, get_args

import numpy as np

from holocell.errors import InputError
from holocell.geometry.arrays import frozen

Move = Literal["joint", "free", "straight"]
MOVES: tuple[Move, ...] = get_args(Move)
TOOL_DOWN = frozen(np.diag([-1, 1, -1]))
"""The rotation of a tool that points along the base's -z."""
_LONGEST_NAME = 200
_JOINERS = dict.fromkeys((0xA0, 0x200C, 0x200D, 0x3000))  # Not "printable", but part of ordinary text.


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
        for name in (self.name, *(name for name, _ in self.outputs)):
            if len(name) > _LONGEST_NAME or not name.translate(_JOINERS).isprintable():
                raise InputError(f"the name {name[:40]!r} is not one short line of text. Choose another.")
        names = {name for name, _ in self.outputs if name.strip()}
        if len(names) != len(self.outputs):
            raise InputError("an output has no name, or is set twice. Name each output once.")


@dataclass(frozen=True, eq=False)
class Program:
    """Waypoints in order."""

    name: str
    waypoints: tuple[Waypoint, ...] = ()


def free_name(wanted: str, taken: Container[str]) -> str:
    """Return `wanted`, or if that is taken, the same with the next number that is free."""
    if wanted not in taken:
        return wanted
    stem = wanted.rstrip("0123456789")
    first = int(wanted[len(stem) :][-9:] or 1) + 1
    stem += "-" if stem == wanted else ""
    return next(name for number in count(first) if (name := f"{stem}{number}") not in taken)


def all_named(waypoints: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
    """Give a name of its own to each waypoint that has none, or that of an earlier one."""
    taken, seen, named = {waypoint.name for waypoint in waypoints}, {""}, []
    for number, waypoint in enumerate(waypoints, 1):
        name = waypoint.name
        if name in seen:
            name = free_name(f"{name or 'p'}{number}", taken)
            taken.add(name)
        seen.add(name)
        named.append(waypoint if name == waypoint.name else replace(waypoint, name=name))
    return tuple(named)
