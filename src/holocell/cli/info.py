"""`holocell info`."""

from pathlib import Path
from typing import Annotated

import typer

from holocell.cli.inputs import settings_from
from holocell.cli.options import Json, SettingsFile
from holocell.cli.output import report
from holocell.robot import DEMO


def info(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A robot (or `demo`), SRDF, cell, recording, bag, OctoMap, MoveIt scene, mesh, point cloud, "
            "trajectory, camera calibration, ray table or pose track.",
        ),
    ],
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Tell what a file or folder holds."""
    from holocell.cli.contents import describe, describe_robot

    source = settings_from(settings_file).source
    facts = describe_robot(DEMO) if str(file) == DEMO and not file.exists() else describe(file, source)
    width = max(map(len, facts))
    report(facts, *(f"{name:<{width}}  {_text(value)}" for name, value in facts.items()))


def _text(value: object, inner: bool = False) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_text(item, True)}" for key, item in value.items()) or "none"
    if isinstance(value, list | tuple):
        items = ", ".join(_text(item, True) for item in value)
        return f"[{items}]" if inner else items or "none"
    return f"{round(value, 4) + 0.0:.10g}" if isinstance(value, float) else str(value)
