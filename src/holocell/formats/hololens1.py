"""HoloLens 1 recordings, from the Recorder of HoloLensForCV.

A stream `S` is `S.tar` (or the unpacked folder `S`), `S.csv` and `S_camera_space_projection.bin`.
"""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

from holocell.errors import FileError, ScanError
from holocell.formats import limits
from holocell.formats.archive import Member, list_members
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.depth_images import MILLIMETRE, decode_pgm
from holocell.formats.hololens import unix_time
from holocell.formats.ray_tables import unit_rays
from holocell.formats.recording import CUT_SHORT, NO_POSE, Recording
from holocell.formats.stream_recorder import Stream, usual_shape
from holocell.formats.table import read_table
from holocell.geometry.transforms import ROS_FROM_Y_UP, invert, is_rigid

_NAMES = ("long_throw_depth", "short_throw_depth")
_ARCHIVE, _POSES, _PROJECTION = _ENDINGS = ".tar", ".csv", "_camera_space_projection.bin"
_IMAGE_NAME = re.compile(r"(?:.*[/\\])?(\d{1,20})\.pgm")
_FIRST_ERROR_CODE = 0xFF0
_CAMERA_FROM_OPTICAL = np.diag([1.0, -1.0, -1.0, 1.0])
_AGAIN = "Copy or record it again."


def find_hololens1(path: Path) -> Stream | None:
    """Return the stream that `path` is a part of, or that lies in it. Long throw comes first."""
    for name in _NAMES:
        if any(Stream(path, name).file(ending).exists() for ending in _ENDINGS):
            return Stream(path, name)
        if path.name in (name + ending for ending in ("", *_ENDINGS)):
            beside = Stream(path.parent, name)
            if any(beside.file(ending).exists() for ending in _ENDINGS):
                return beside
    return None


def read_hololens1(stream: Stream) -> Recording:
    """Open a stream, with poses in ROS axes."""
    source = stream.images()
    for path in (source, stream.file(_POSES), stream.file(_PROJECTION)):
        if not path.exists():
            raise FileError(f"{path}: it is missing. Copy the whole recording from the headset.")
    members, is_whole = list_members(source)
    images = {int(name[1]): member for member in members if (name := _IMAGE_NAME.fullmatch(member.name))}
    if (shape := usual_shape(images.values())) is None:
        fault = "" if is_whole else ", and is damaged or cut short"
        raise ScanError(f"{source}: the scan is empty: it has no depth frames{fault}. {_AGAIN}")
    rays, poses = _read_rays(stream.file(_PROJECTION), *shape), _read_poses(stream.file(_POSES))
    readers = [
        partial(_read_frame, ticks, images[ticks], rays, poses[ticks])
        for ticks in sorted(images.keys() & poses.keys())
    ]
    if not readers:
        fault = "none of its times is an image's" if poses else "it has no poses"
        raise ScanError(f"{stream.file(_POSES)}: the scan is empty: {fault}. {_AGAIN}")
    skipped, warnings = Counter({NO_POSE: len(images) - len(readers)}), []
    if not is_whole:
        skipped[CUT_SHORT] = max(1, len(poses.keys() - images.keys()))
        warnings.append(f"{source}: it is damaged or cut short; {len(images)} frame(s) remain. {_AGAIN}")
    return Recording(stream.folder, f"HoloLens 1 {stream.name.replace('_', ' ')}", readers, skipped, warnings)


def _read_rays(path: Path, height: int, width: int) -> np.ndarray:
    data = limits.IMAGE_BYTES.read(path)
    if len(data) != 8 * height * width:
        raise FileError(
            f"{path}: it has {len(data)} bytes; expected {8 * height * width} for {width} x {height} pixels. "
            f"{_AGAIN}"
        )
    x, y = np.frombuffer(data, "<f4").reshape(width, height, 2).T
    if not (np.isfinite(x) & (x != 0)).any():
        raise FileError(f"{path}: it holds no rays. {_AGAIN}")
    # The camera sees along -(x, y, 1), which is this in its optical frame.
    return unit_rays(np.stack([-x, y, np.ones_like(x)], axis=2))


def _read_poses(path: Path) -> dict[int, np.ndarray]:
    table = read_table(path)
    table = replace(table, rows=tuple(row[:1] + row[2:] for row in table.rows))
    values = table.numbers(49, "a time in ticks, an image's name, then three matrices")
    poses = {}
    for cells, row in zip(table.rows, values, strict=True):
        world_from_frame, camera_from_frame = row[1:33].reshape(2, 4, 4).transpose(0, 2, 1)
        if np.isfinite(row[0]) and is_rigid(world_from_frame, 2e-4) and is_rigid(camera_from_frame, 2e-4):
            world_from_camera = world_from_frame @ invert(camera_from_frame)
            poses[int(Decimal(cells[0]))] = ROS_FROM_Y_UP @ world_from_camera @ _CAMERA_FROM_OPTICAL
    return {ticks: pose for ticks, pose in poses.items() if is_rigid(pose)}


def _read_frame(ticks: int, image: Member, rays: np.ndarray, pose: np.ndarray) -> DepthFrame:
    # The recorder writes little-endian pixels, against the rule of PGM.
    millimetres = decode_pgm(image.read(), str(image), rays.shape[:2]).byteswap()
    millimetres[(millimetres >= _FIRST_ERROR_CODE) | (rays[..., 2] == 0)] = 0
    return DepthFrame(unix_time(ticks), rays, millimetres * np.float32(MILLIMETRE), pose)
