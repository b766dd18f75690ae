"""Telling recordings apart by what they hold."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from holocell.errors import FileError, ScanError
from holocell.formats.depth_folder import CAMERA, IMAGES, POSES, is_depth_folder, read_depth_folder
from holocell.formats.recording import Recording, files_in
from holocell.formats.stream_recorder import LONG_THROW, find_stream, read_stream_recorder

_KINDS = (
    f"Give a depth folder ({CAMERA}, {POSES}, {IMAGES}/) or a StreamRecorder recording ({LONG_THROW}.tar)."
)


def open_recording(path: Path) -> Recording:
    """Open a recording, given its folder, one of its parts, or a folder that holds just one recording."""
    try:
        path.stat()
        if read := _reader_of(path):
            return read()
        if path.name in (CAMERA, POSES, IMAGES) and is_depth_folder(path.parent):
            return read_depth_folder(path.parent)
        if not path.is_dir():
            raise FileError(f"{path}: this is not a recording. {_KINDS}")
        folders = [
            child for child in files_in(path) if child.is_dir() and os.access(child, os.R_OK | os.X_OK)
        ]
        inside = {folder.name: read for folder in folders if (read := _reader_of(folder))}
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if not inside:
        raise ScanError(f"{path}: the scan is empty: the folder has no depth frames. {_KINDS}")
    if len(inside) > 1:
        names = ", ".join(list(inside)[:5]) + (", ..." if len(inside) > 5 else "")
        raise FileError(f"{path}: it holds {len(inside)} recordings ({names}). Give one of them.")
    return inside.popitem()[1]()


def _reader_of(path: Path) -> Callable[[], Recording] | None:
    if stream := find_stream(path):
        return partial(read_stream_recorder, stream)
    return partial(read_depth_folder, path) if is_depth_folder(path) else None
