"""What `holocell plan` and `holocell program` share."""

from pathlib import Path
from typing import TYPE_CHECKING

from holocell.cli.inputs import settings_from
from holocell.cli.output import progress, warn
from holocell.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from holocell.settings.cell import CellSettings
    from holocell.workspace.cell import Cell

# Named here, so that a wrong argument is refused before the heavy imports.
_MANIFEST = "cell.yaml"
_OWN_FILES = (_MANIFEST, "map.bt", "cloud.ply", "*.npz", "robot/**/*")


def cell_folder(path: Path) -> Path:
    """Return the folder of a cell that is given by its folder or by its manifest."""
    return path.parent if path.name == _MANIFEST and path.is_file() else path


def own_files(folder: Path, *more: str) -> list[Path]:
    """Return the files that a cell needs, and those that match `more`. Any other may be written over."""
    return [file for pattern in (*_OWN_FILES, *more) for file in folder.glob(pattern)]


def cell_in(folder: Path) -> "Cell":
    """Open a cell, and show its warnings."""
    from holocell.workspace.cell import open_cell

    with progress("Opening the cell"):
        cell = open_cell(folder)
    warn([*cell.robot.warnings, *cell.scene.warnings])
    return cell


def planning_settings(file: Path | None, cell: "Cell | None", strict: bool) -> "CellSettings":
    """Return the cell's settings, or else the defaults, with `--settings` and `--strict`."""
    settings = settings_from(file, cell.settings if cell else None)
    if cell and settings.workspace != cell.settings.workspace:
        raise InputError(f"{file}: `workspace` settings are fixed when a cell is mapped. Give them to `map`.")
    return settings.overridden({"planning": {"strict": True}}, "--strict") if strict else settings


def warn_of_unseen(times: "np.ndarray") -> None:
    """Warn if there are any `times` [s] at which the arm is in unseen space."""
    if len(times):
        warn(
            [
                f"the path passes through unseen space between {times[0]:.2f} s and {times[-1]:.2f} s. "
                "Make sure that it is clear, or scan more of the cell; --strict refuses such paths."
            ]
        )
