"""The `--picture` option."""

from pathlib import Path
from typing import Any

from holocell.cli.inputs import check_output_file
from holocell.cli.output import progress, report, warn
from holocell.errors import FileError, InputError


def check_picture(path: Path | None) -> None:
    """Refuse a bad name before any long work."""
    if path is not None:
        check_output_file(path, "--picture")
        if path.suffix.lower() != ".png":
            raise InputError(f"--picture: {path} will be a PNG. Give a name that ends in .png.")


def write_picture(path: Path, *arguments: Any, **options: Any) -> None:
    """Call `draw_cell`. The command's main result is saved by now, so failing to write is only a warning."""
    try:
        with progress("Drawing"):
            from holocell.pictures import draw_cell

            draw_cell(path, *arguments, **options)
    except FileError as error:
        warn([str(error)])
    else:
        report({"picture": path}, f"Drew {path}.")
