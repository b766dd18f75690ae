"""The depth folder: `camera_info.yaml`, `poses.tum` and `depth/<t>.png` (mm along the optical axis)."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError, ScanError
from holocell.formats import limits
from holocell.formats.atomic import write_atomically
from holocell.formats.camera_info import Camera, read_camera_info, write_camera_info
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.depth_images import MILLIMETRE, decode_png, encode_png, to_millimetres
from holocell.formats.recording import NO_POSE, Recording, files_in
from holocell.formats.tum import read_tum, write_tum

CAMERA, POSES, IMAGES = "camera_info.yaml", "poses.tum", "depth"
_SATURATED = 65535


def is_depth_folder(folder: Path) -> bool:
    """Tell whether `folder` holds any part of a depth folder, so that the missing ones can be named."""
    return (folder / CAMERA).exists() or (folder / POSES).exists() or any((folder / IMAGES).glob("*.png"))


def read_depth_folder(folder: Path) -> Recording:
    """Open a depth folder, pairing each image with the pose at its time."""
    for name in (CAMERA, POSES):
        if not (folder / name).exists():
            raise FileError(
                f"{folder}: {name} is missing. A depth folder needs {CAMERA}, {POSES} and {IMAGES}/."
            )
    camera = read_camera_info(folder / CAMERA)
    limits.IMAGE_PIXELS.check(camera.width * camera.height, folder / CAMERA)
    rays = camera.rays()
    track = read_tum(folder / POSES)
    files = files_in(folder / IMAGES) if (folder / IMAGES).is_dir() else []
    images = sorted((time, path) for path in files if math.isfinite(time := _time_of(path)))
    others = sorted(set(files) - {path for _, path in images})
    advice = "Save depth as 16-bit PNG named by its time in seconds, such as 12.500000.png."
    if not images:
        found = f", only files such as {others[0].name}" if others else ""
        raise ScanError(f"{folder / IMAGES}: the scan is empty: it has no depth frames{found}. {advice}")
    if np.isnan(track.poses).all():
        raise ScanError(
            f"{folder / POSES}: the scan is empty: it has no poses. Record again with tracking on."
        )

    poses = [track.at(time) for time, _ in images]
    readers = [
        partial(_read_frame, path, time, rays, pose)
        for (time, path), pose in zip(images, poses, strict=True)
        if pose is not None
    ]
    if not readers:
        raise ScanError(
            f"{folder / POSES}: the scan is empty: no image has a pose. Images span {images[0][0]:.3f} to "
            f"{images[-1][0]:.3f} s, and poses {track.times[0]:.3f} to {track.times[-1]:.3f} s. "
            "Stamp both in seconds on one clock, with a pose for each image or ten a second."
        )
    warnings = [f"{others[0]}: ignored, as one of {len(others)} such file(s). {advice}"] if others else []
    return Recording(
        folder, "depth folder", readers, Counter({NO_POSE: len(images) - len(readers)}), warnings
    )


def _time_of(path: Path) -> float:
    try:
        return float(path.stem) if path.suffix.lower() == ".png" else math.nan
    except ValueError:
        return math.nan


def _read_frame(path: Path, time: float, rays: np.ndarray, scan_from_sensor: np.ndarray) -> DepthFrame:
    depth, forward = decode_png(limits.IMAGE_BYTES.read(path), str(path), rays.shape[:2]), rays[..., 2]
    ranges = np.zeros(depth.shape, np.float32)
    np.divide(
        depth * np.float32(MILLIMETRE), forward, out=ranges, where=(forward > 0) & (depth != _SATURATED)
    )
    return DepthFrame(time, rays, ranges, scan_from_sensor)


def write_depth_folder(folder: Path, frames: Iterable[DepthFrame], camera: Camera) -> None:
    """Write `frames`, which must have been taken through `camera.rays()`, to a folder that holds no scan."""
    if is_depth_folder(folder):
        raise FileError(f"{folder}: it already holds a scan. Remove that, or choose another folder.")
    rays = camera.rays()
    poses = []
    for frame in frames:
        if frame.rays.shape != rays.shape or not np.allclose(frame.rays, rays, atol=1e-4):
            raise InputError(
                f"{folder}: the frames' rays are not this camera's. Pass the camera that took them."
            )
        depth = to_millimetres(frame.ranges * rays[..., 2])
        write_atomically(folder / IMAGES / f"{frame.time:.6f}.png", encode_png(depth))
        poses.append((frame.time, frame.scan_from_sensor))
    write_camera_info(folder / CAMERA, camera)
    write_tum(folder / POSES, poses)
