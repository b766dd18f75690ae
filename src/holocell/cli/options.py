"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class UpAxis(StrEnum):
    """Which axis of the scan frame points up."""

    z = "z"
    y = "y"
    unknown = "unknown"


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a summary.")]
ScanPath = Annotated[
    Path, typer.Argument(metavar="SCAN", help="A depth recording, a point cloud or a spatial mesh.")
]
Urdf = Annotated[str, typer.Option(metavar="FILE", help="The arm's URDF or xacro, or `demo` for our own.")]
Joints = Annotated[
    str, typer.Option(metavar="Q", help="The arm's joints during the scan, from root to tip [rad or m].")
]
Seed = Annotated[
    str | None,
    typer.Option(
        metavar="X,Y,Z,YAW",
        help="Roughly where the arm's base is, in the scan frame [m, rad]; x,y,z,roll,pitch,yaw if it "
        "is not upright. Without it, the whole scan is searched.",
    ),
]
Also = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="SCAN", help="A further scan in the same frame, of the arm in another pose. Repeatable."
    ),
]
AlsoJoints = Annotated[
    list[str] | None, typer.Option(metavar="Q", help="The arm's joints during each --also scan, in order.")
]
Up = Annotated[UpAxis, typer.Option(help="The axis of the scan frame that points up.")]
Range = Annotated[
    str | None, typer.Option("--range", metavar="MIN,MAX", help="Use only returns between these ranges [m].")
]
SettingsFile = Annotated[
    Path | None,
    typer.Option("--settings", metavar="FILE", help="YAML that overrides settings: `group: {name: value}`."),
]
Picture = Annotated[Path | None, typer.Option(metavar="F.png", help="Also draw the result.")]
