"""Telling scans apart by what they hold."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from holocell.errors import FileError, ScanError
from holocell.formats.bag_file import is_bag
from holocell.formats.bag_scan import read_bag
from holocell.formats.depth_folder import CAMERA, IMAGES, POSES, is_depth_folder, read_depth_folder
from holocell.formats.hl2ss.recorded import find_hl2ss, read_hl2ss
from holocell.formats.hololens1 import find_hololens1, read_hololens1
from holocell.formats.recording import Recording, files_in
from holocell.formats.stereo_folder import PARTS as STEREO_PARTS
from holocell.formats.stereo_folder import is_stereo_folder, read_stereo_folder
from holocell.formats.stream_recorder import LONG_THROW, find_stream, read_stream_recorder
from holocell.formats.surface_files import Surface, read_surface, surface_format
from holocell.settings.source import SourceSettings

_KINDS = (
    f"Give a depth folder ({CAMERA}, {POSES}, {IMAGES}/), a StreamRecorder recording ({LONG_THROW}.tar), "
    "a ROS bag, a stereo folder, a point cloud (PLY, PCD) or a mesh (OBJ, PLY, STL, GLB, .room)."
)


def open_recording(path: Path, settings: SourceSettings | None = None) -> Recording:
    """Open a scan that is made of depth frames."""
    source = open_source(path, settings or SourceSettings())
    if isinstance(source, Surface):
        raise FileError(f"{path}: this {source.kind} has no depth frames. Give a recording.")
    return source


def open_source(path: Path, settings: SourceSettings) -> Recording | Surface:
    """Open a scan, given its file or folder, one of its parts, or a folder that holds just one recording."""
    try:
        path.stat()
        if read := _reader_of(path, settings):
            return read()
        if path.name in STEREO_PARTS and is_stereo_folder(path.parent):
            return read_stereo_folder(path.parent, settings)
        if path.name == "metadata.yaml" and is_bag(path.parent):
            return read_bag(path.parent, settings)
        if path.name in (CAMERA, POSES, IMAGES) and is_depth_folder(path.parent):
            return read_depth_folder(path.parent)
        if not path.is_dir():
            raise FileError(f"{path}: this is not a recording. {_KINDS}")
        folders = [
            child for child in files_in(path) if child.is_dir() and os.access(child, os.R_OK | os.X_OK)
        ]
        inside = {folder.name: read for folder in folders if (read := _reader_of(folder, settings))}
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if not inside:
        raise ScanError(f"{path}: the scan is empty: the folder has no depth frames. {_KINDS}")
    if len(inside) > 1:
        names = ", ".join(list(inside)[:5]) + (", ..." if len(inside) > 5 else "")
        raise FileError(f"{path}: it holds {len(inside)} recordings ({names}). Give one of them.")
    return inside.popitem()[1]()


def _reader_of(path: Path, settings: SourceSettings) -> Callable[[], Recording | Surface] | None:
    if is_bag(path):
        return partial(read_bag, path, settings)
    if name := surface_format(path):
        return partial(read_surface, path, name, settings.unit)
    if is_stereo_folder(path):
        return partial(read_stereo_folder, path, settings)
    if stream := find_hololens1(path):
        return partial(read_hololens1, stream)
    if stream := find_stream(path):
        return partial(read_stream_recorder, stream)
    if file := find_hl2ss(path):
        return partial(read_hl2ss, file)
    return partial(read_depth_folder, path) if is_depth_folder(path) else None
