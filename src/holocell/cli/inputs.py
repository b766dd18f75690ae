"""Turning the words of a command line into values."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from holocell.cli.output import progress, warn
from holocell.errors import FileError, InputError

if TYPE_CHECKING:
    from holocell.robot.model import Robot
    from holocell.settings.cell import CellSettings

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def numbers(text: str, option: str, layout: str | None = None) -> list[float]:
    """Read a list such as `0,-1.2,0.3`, which has as many numbers as `layout` has names, if that is given."""
    example = f"Write it as {option}={layout or '0,-1.2,0.3'}."
    inner = text.strip().removeprefix("[").removesuffix("]").replace("\N{MINUS SIGN}", "-")
    values = []
    for word in inner.split("," if "," in inner else None):
        try:
            values.append(float(word))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(f"{option}: {word.strip()!r} is not a finite number. {example}")
    if layout and len(values) != (count := len(layout.split(","))):
        raise InputError(f"{option}: got {len(values)} values, but it takes {count}. {example}")
    return values


def robot_named(urdf: str) -> "Robot":
    """Load the arm that `--urdf` names, and show its warnings."""
    with progress("Loading the arm"):
        from holocell.robot.loading import description_path, load_robot

        robot = load_robot(description_path(urdf))
    warn(robot.warnings)
    return robot


def settings_from(file: Path | None, base: "CellSettings | None" = None) -> "CellSettings":
    """Return `base`, or else the defaults, with whatever `--settings` overrides."""
    from holocell.formats.yaml_file import read_yaml
    from holocell.settings.cell import CellSettings

    base = base or CellSettings()
    return base if file is None else base.overridden(read_yaml(file), str(file))


def check_output_file(path: Path, option: str, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any long work, a path that no file can be written to, or that is one of `inputs`."""
    if str(path) in _STANDARD_OUTPUT:
        raise FileError(f"{option}: standard output is for the summary or the JSON. Give the name of a file.")
    if path.is_file() and any(file and file.exists() and path.samefile(file) for file in inputs):
        raise FileError(f"{option}: {path} is one of the inputs, and would be lost. Choose another name.")
    if path.is_dir():
        raise FileError(f"{option}: {path} is a folder. Give the name of a file.")
    for parent in path.parents:
        if parent.exists() and not parent.is_dir():
            raise FileError(
                f"{option}: {parent} is a file, so it cannot hold {path.name}. Choose another path."
            )
