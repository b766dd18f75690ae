"""`holocell program`: its commands and their options."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.options import Json, SettingsFile
from holocell.cli.output import report

if TYPE_CHECKING:
    from holocell.cli.program_cell import ProgramCell

app = typer.Typer(rich_markup_mode=None)


class MoveKind(StrEnum):
    """How the tool gets to a waypoint."""

    free = "free"
    joint = "joint"
    straight = "straight"


Folder = Annotated[Path, typer.Argument(metavar="CELL", help="A cell that `map` saved.")]
Name = Annotated[str, typer.Argument(metavar="PROGRAM", help="The program's name.")]
Which = Annotated[str, typer.Argument(metavar="WAYPOINT", help="Its name, or its number from 1.")]
Start = Annotated[
    str | None,
    typer.Option(
        "--from", metavar="Q", help="The joints at the start; else it starts at its first waypoint."
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Refuse a path through unseen space.")]
At = Annotated[str | None, typer.Option(metavar="X,Y,Z", help="The tool's position in the base frame [m].")]
Rpy = Annotated[
    str | None, typer.Option(metavar="R,P,Y", help="Its orientation [rad]. A new waypoint's default is down.")
]
Joints = Annotated[str | None, typer.Option(metavar="Q", help="The very joints to take, instead of --at.")]
OnSurface = Annotated[bool, typer.Option("--on-surface", help="Point into the nearest scanned surface.")]
Below = Annotated[bool, typer.Option("--below", help="Point into the scanned surface below.")]
StandOff = Annotated[float | None, typer.Option(metavar="M", help="How far from that surface [m].")]
NewName = Annotated[str | None, typer.Option("--name", metavar="NAME", help="The waypoint's name.")]
Kind = Annotated[MoveKind | None, typer.Option(help="How to get there; at first `free`.")]
Speed = Annotated[float | None, typer.Option(metavar="M/S", help="The tool's top speed; 0 for no limit.")]
Outputs = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=on|off|none", help="A digital output to set on arrival. Repeatable."),
]
Wait = Annotated[float | None, typer.Option(metavar="S", help="How long to rest there [s].")]


@app.callback()
def program(json_output: Json = False) -> None:
    """List, edit, check and plan a cell's programs."""


@app.command("list")
def list_programs(folder: Folder, json_output: Json = False) -> None:
    """Say whether each program still runs in the present scene."""
    _cell(folder).report_all()


@app.command()
def show(folder: Folder, name: Name, json_output: Json = False) -> None:
    """List a program's waypoints, and whether each is reachable."""
    _cell(folder, name).report_waypoints()


@app.command()
def new(
    folder: Folder,
    name: Name,
    like: Annotated[str | None, typer.Option(metavar="PROGRAM", help="Start as a copy of this one.")] = None,
    json_output: Json = False,
) -> None:
    """Start a program."""
    cell = _cell(folder, like)
    cell.editor.save_as(name.removesuffix(".yaml"))
    cell.report_order("Made")


@app.command()
def add(
    folder: Folder,
    name: Name,
    at: At = None,
    rpy: Rpy = None,
    joints: Joints = None,
    on_surface: OnSurface = False,
    below: Below = False,
    stand_off: StandOff = None,
    before: Annotated[str | None, typer.Option(metavar="WAYPOINT", help="Where; else at the end.")] = None,
    new_name: NewName = None,
    move: Kind = None,
    speed: Speed = None,
    output: Outputs = None,
    wait: Wait = None,
    json_output: Json = False,
) -> None:
    """Add a waypoint, and say whether it is reachable."""
    from holocell.cli.program_waypoint import Place, with_options

    cell = _cell(folder, name)
    index = len(cell.editor.program.waypoints) if before is None else cell.index_of(before)
    waypoint = Place(at, rpy, joints, on_surface, below, stand_off).new(cell, index)
    cell.editor.insert(index, with_options(waypoint, new_name, move, speed, output, wait))
    cell.report_waypoint("Added", index)


@app.command("set")
def set_waypoint(
    folder: Folder,
    name: Name,
    which: Which,
    at: At = None,
    rpy: Rpy = None,
    joints: Joints = None,
    on_surface: OnSurface = False,
    below: Below = False,
    stand_off: StandOff = None,
    new_name: NewName = None,
    move: Kind = None,
    speed: Speed = None,
    output: Outputs = None,
    wait: Wait = None,
    json_output: Json = False,
) -> None:
    """Change what is given of a waypoint, and say whether it is reachable."""
    from holocell.cli.program_waypoint import Place, with_options

    cell = _cell(folder, name)
    index = cell.index_of(which)
    waypoint = Place(at, rpy, joints, on_surface, below, stand_off).moved(cell, cell.editor.waypoint(index))
    cell.editor.replace(index, with_options(waypoint, new_name, move, speed, output, wait))
    cell.report_waypoint("Changed", index)


@app.command()
def remove(folder: Folder, name: Name, which: Which, json_output: Json = False) -> None:
    """Remove a waypoint."""
    cell = _cell(folder, name)
    cell.editor.remove(cell.index_of(which))
    cell.report_order("Saved")


@app.command()
def copy(folder: Folder, name: Name, which: Which, json_output: Json = False) -> None:
    """Repeat a waypoint after itself."""
    cell = _cell(folder, name)
    index = cell.index_of(which)
    cell.editor.copy(index)
    cell.report_waypoint("Added", index + 1)


@app.command("move")
def move_waypoint(
    folder: Folder,
    name: Name,
    which: Which,
    to: Annotated[str, typer.Argument(metavar="TO", help="Its new number, or the waypoint that has it.")],
    json_output: Json = False,
) -> None:
    """Move a waypoint to another place in the order."""
    cell = _cell(folder, name)
    cell.editor.reorder(cell.index_of(which), cell.index_of(to))
    cell.report_order("Saved")


@app.command()
def delete(folder: Folder, name: Name, json_output: Json = False) -> None:
    """Delete a program."""
    from holocell.teaching.program_files import ProgramFile

    file = ProgramFile(_cell(folder).folder, name.removesuffix(".yaml"))
    kept = file.delete()
    report({"program": file.name, "kept": kept}, f"Deleted {file.name}. To get it back, rename {kept}.")


@app.command()
def check(
    folder: Folder,
    name: Name,
    start: Start = None,
    strict: Strict = False,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Check that a program runs in the present scene."""
    _cell(folder, name).report_plan(start, strict, settings_file, None)


@app.command()
def plan(
    folder: Folder,
    name: Name,
    out: Annotated[Path, typer.Option(metavar="F.csv", help="Where to write the trajectory.")],
    start: Start = None,
    strict: Strict = False,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Plan a program in the present scene, and write its trajectory."""
    _cell(folder, name).report_plan(start, strict, settings_file, out)


def _cell(folder: Path, name: str | None = None) -> "ProgramCell":
    from holocell.cli.program_cell import ProgramCell

    return ProgramCell(folder, name)
