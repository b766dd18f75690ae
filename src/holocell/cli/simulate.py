"""`holocell simulate`."""

import os
import shlex
import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from holocell.cli.inputs import numbers, robot_named
from holocell.cli.options import Json, Urdf
from holocell.cli.output import progress, report, warn
from holocell.robot import DEMO


class Format(StrEnum):
    """The kinds of recording that can be written."""

    depth_folder = "depth-folder"
    stream_recorder = "stream-recorder"


class Stand(StrEnum):
    """What the arm stands on."""

    floor = "floor"
    table = "table"


def simulate(
    out: Annotated[Path, typer.Option(metavar="SCAN", help="A new folder for the recording.")],
    urdf: Urdf = DEMO,
    joints: Annotated[
        str | None, typer.Option(metavar="Q", help="The arm's joints; by default, a working pose.")
    ] = None,
    kind: Annotated[Format, typer.Option("--format", help="The kind of recording.")] = Format.depth_folder,
    stand: Annotated[Stand, typer.Option(help="What the arm stands on.")] = Stand.floor,
    frames: Annotated[int, typer.Option(min=1, max=5000, metavar="N", help="Frames in the lap.")] = 60,
    room: Annotated[int, typer.Option(min=0, metavar="N", help="Each number is another room and walk.")] = 0,
    json_output: Json = False,
) -> None:
    """Record a simulated walk, to try the rest with no hardware."""
    from holocell.sim.recorded_walk import TRUTH, check_destination, record_walk
    from holocell.sim.world import cluttered_world

    check_destination(out)
    robot = robot_named(urdf)
    state = None if joints is None else robot.check_limits(numbers(joints, "--joints"), "--joints")
    with progress("Laying out the cell"):
        world = cluttered_world(robot, room, state, stand.value)
    with progress("Walking round it", frames) as advance:
        truth = record_walk(out, world, room, frames, kind is Format.stream_recorder, advance)

    program, scan = _program(), Path(os.path.normpath(out))
    scanned, cell = _list(truth["joints"]), f"{scan}-cell"
    options = ["--urdf", urdf, f"--joints={scanned}", f"--seed={_list(truth['rough_seed'])}"]
    commands = {"map": shlex.join([program, "map", str(scan), *options, "--out", cell])}
    if truth["goal"] is None:
        warn([f"{robot.name} has no move round the post from this pose, so choose your own goal to plan to."])
    else:
        ends = [f"--from={scanned}", f"--to={_list(truth['goal'])}"]
        commands["plan"] = shlex.join([program, "plan", cell, *ends, "--out", f"{scan}-move.csv"])
    report(
        {**truth, "scan": out, "truth": out / TRUTH, "frames": frames, "commands": commands},
        f"Wrote {frames} frame(s) of a walk round {robot.name} to {out}, and the truth to {out / TRUTH}.",
        "Try next:",
        *(f"  {command}" for command in commands.values()),
    )


def _list(values: Iterable[float]) -> str:
    return ",".join(f"{round(value, 4) + 0.0:g}" for value in values)


def _program() -> str:
    """Return what the user types to run holocell: in a checkout's own environment, that is `./run`."""
    environment = Path(sys.prefix)
    script = environment.parent.parent / "run"
    if environment.parent.name != ".build" or not script.is_file():
        return "holocell"
    return "./run" if script.parent == Path.cwd() else str(script)
