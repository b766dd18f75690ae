"""Keeping to a folder that somebody else may have made."""

import os
from pathlib import Path

from holocell.errors import FileError


def is_inside(path: Path, folder: Path) -> bool:
    """Tell whether `path` lies in `folder` once every link and `..` is followed. It need not exist."""
    try:
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
    except ValueError:
        return False


def require_inside(path: Path, folder: Path) -> None:
    """Refuse to write to a `path` that a link takes out of `folder`."""
    if not is_inside(path, folder):
        raise FileError(
            f"{path}: a link leads it out of {folder}, so it is not written. Replace the link with a copy."
        )
