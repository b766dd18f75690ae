"""The dose so far, kept in a file so that a job can be taken up again."""

import hashlib
import io
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError
from holocell.formats.atomic import write_atomically
from holocell.formats.text import read_bytes
from holocell.handheld.spraying.surface import Surface
from holocell.handheld.spraying.workpiece import Workpiece

FORMAT = 1


def save_progress(path: Path, workpiece: Workpiece) -> None:
    """Write the dose as a numpy archive. Call `Sprayer.stop` first to have the last burst in it."""
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        format=FORMAT,
        surface=_fingerprint(workpiece.surface),
        dose=workpiece.dose,
        sprayed=workpiece.sprayed,
    )
    write_atomically(path, buffer.getvalue())


def resume_progress(path: Path, workpiece: Workpiece) -> bool:
    """Give `workpiece` the dose in `path`, or return False if there is no such file.

    The target may have changed since, as for a second coat, but not the mesh or the resolution.
    """
    if not path.exists():
        return False
    data = read_bytes(path)
    damaged = f"{path}: this is not a spray job's progress, or is damaged. Move it away to start afresh."
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as saved:
            if (version := int(saved["format"])) == FORMAT:
                surface, dose, sprayed = str(saved["surface"]), saved["dose"], float(saved["sprayed"])
    except Exception as error:  # zipfile, zlib and numpy each have their own.
        raise FileError(damaged) from error
    if version != FORMAT:
        raise FileError(f"{path}: it has format {version}, and this holocell reads {FORMAT}. Upgrade it.")
    if surface != _fingerprint(workpiece.surface):
        raise FileError(
            f"{path}: this progress is of another mesh or resolution. Use its own job, or another file."
        )
    try:
        checked = Workpiece(workpiece.surface, workpiece.target, dose, sprayed)
    except (InputError, ValueError) as error:
        raise FileError(damaged) from error
    workpiece.dose[:], workpiece.sprayed = checked.dose, checked.sprayed
    return True


def _fingerprint(surface: Surface) -> str:
    """Of the patches, to 0.1 mm: the dose is stored in their order."""
    return hashlib.sha256(np.floor(surface.points * 1e4 + 0.3183).astype("<i8").tobytes()).hexdigest()
