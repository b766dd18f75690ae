"""Saving which lines are drawn, so that a drawing can be resumed."""

import json
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.atomic import write_atomically
from holocell.formats.text import read_text
from holocell.handheld.drawing.lines import Lines

_FORMAT = 1


def save_progress(path: Path, lines: Lines) -> None:
    """Write the runs of drawn pieces, each as its first and the one after its last."""
    runs = np.flatnonzero(np.diff(np.r_[False, lines.done, False])).reshape(-1, 2)
    values = {"format": _FORMAT, "drawing": lines.fingerprint, "drawn": runs.tolist()}
    write_atomically(path, json.dumps(values) + "\n")


def load_progress(path: Path, lines: Lines) -> None:
    """Mark what the file says is drawn. A file that is refused changes nothing."""
    damaged = FileError(f"{path}: this is not a drawing's progress, or it is damaged. Choose another name.")
    try:
        values = json.loads(read_text(path))
        if values["format"] > _FORMAT:
            raise FileError(
                f"{path}: its format {values['format']} is newer than {_FORMAT}. Update holocell."
            )
        if values["drawing"] != lines.fingerprint:
            raise FileError(
                f"{path}: it is the progress of another drawing, or of another size. Choose another name."
            )
        done = np.zeros(len(lines.done), bool)
        for first, after in values["drawn"]:
            if not 0 <= first < after <= len(done):
                raise damaged
            done[first:after] = True
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise damaged from error
    lines.restore(done)
