"""A waypoint from the options of `holocell program add` and `set`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from holocell.cli.inputs import numbers
from holocell.cli.program_cell import ProgramCell
from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.teaching.placement import DOWN, Surfaces, pointing, swung_towards
from holocell.teaching.program import Waypoint
from holocell.teaching.program_text import SWITCH


@dataclass(frozen=True)
class Place:
    """The options that say where a waypoint is."""

    at: str | None
    rpy: str | None
    joints: str | None
    on_surface: bool
    below: bool
    stand_off: float | None

    def __post_init__(self) -> None:
        snaps = self.on_surface + self.below
        if self.joints is not None and (self.at is not None or self.rpy is not None or snaps):
            raise InputError("--joints decide the pose. Leave out --at, --rpy, --on-surface and --below.")
        if snaps > 1:
            raise InputError("--on-surface and --below are both given. Keep one.")
        if self.stand_off is not None and not snaps:
            raise InputError("--stand-off is from a surface. Add --on-surface or --below.")

    def new(self, cell: ProgramCell, index: int) -> Waypoint:
        """Return a waypoint to go before `index`, turned like its neighbour."""
        if self.joints is not None:
            return self.moved(cell, Waypoint("", np.eye(4)))
        if self.at is None:
            raise InputError("the waypoint has no place. Give --at=x,y,z or --joints=Q.")
        position, waypoints = np.array(numbers(self.at, "--at", "x,y,z")), cell.editor.program.waypoints
        like = (
            waypoints[max(index - 1, 0)].base_from_tool
            if waypoints
            else swung_towards(position, cell.robot, cell.cell.scene.scanned_joints)
        )
        snaps = self.on_surface or self.below
        return self.moved(cell, Waypoint("", like if snaps else pointing(position, DOWN, like)))

    def moved(self, cell: ProgramCell, waypoint: Waypoint) -> Waypoint:
        """Return `waypoint`, moved and turned as far as the options say."""
        if self.joints is not None:
            joints = cell.robot.check_joints(numbers(self.joints, "--joints"), "--joints")
            return replace(waypoint, base_from_tool=cell.robot.tip_pose(joints), joints=joints)
        pose = waypoint.base_from_tool
        if self.at is not None:
            pose = transform(pose[:3, :3], numbers(self.at, "--at", "x,y,z"))
        if self.rpy is not None:
            pose = from_xyz_rpy(pose[:3, 3], numbers(self.rpy, "--rpy", "roll,pitch,yaw"))
        if self.on_surface or self.below:
            surfaces, stand_off = Surfaces(cell.cell), self.stand_off or 0.0
            pose = surfaces.pose(pose[:3, 3], "below" if self.below else "on_surface", stand_off, pose)
        return (
            waypoint
            if pose is waypoint.base_from_tool
            else replace(waypoint, base_from_tool=pose, joints=None)
        )


def with_options(
    waypoint: Waypoint,
    name: str | None,
    move: str | None,
    speed: float | None,
    outputs: list[str] | None,
    wait: float | None,
) -> Waypoint:
    """Return `waypoint` with those of the other options that were given."""
    given = {"name": name, "move": move and str(move), "wait": wait}
    changes: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if speed is not None:
        changes["speed"] = speed or None
    states = dict(waypoint.outputs)
    for text in outputs or ():
        output, _, state = (part.strip() for part in text.rpartition("="))
        if not output or state.lower() not in (*SWITCH, "none"):
            raise InputError(f"--output: {text!r} is not NAME=on, NAME=off or NAME=none.")
        if state.lower() == "none":
            states.pop(output, None)
        else:
            states[output] = SWITCH[state.lower()]
    return replace(waypoint, outputs=tuple(states.items()), **changes)
