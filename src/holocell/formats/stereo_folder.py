"""The stereo folder: `left.yaml`, `right.yaml`, `poses.tum`, `left/<t>.png` and `right/<t>.png`."""

import math
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError, ScanError
from holocell.formats import limits
from holocell.formats.camera_info import read_camera_info
from holocell.formats.depth_folder import POSES
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.images import decode_image
from holocell.formats.recording import NO_POSE, Recording, files_in
from holocell.formats.stereo import UNSYNCHRONISED, StereoCamera, StereoMatcher, pair_by_time, unpaired_note
from holocell.formats.tum import read_tum
from holocell.formats.yaml_file import read_yaml
from holocell.settings.source import SourceSettings

_SIDES = ("left", "right")
PARTS = ("left.yaml", "right.yaml", POSES, *_SIDES)
_IMAGES = (".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".bmp", ".tif", ".tiff")


def is_stereo_folder(folder: Path) -> bool:
    """Tell whether `folder` holds both calibrations or both image folders, and no depth."""
    has_both = any(all((folder / f"{side}{end}").exists() for side in _SIDES) for end in ("", ".yaml"))
    return has_both and not (folder / "depth").is_dir()


def read_stereo_folder(folder: Path, settings: SourceSettings) -> Recording:
    """Open a stereo folder, pairing the images by time, and each pair with the left camera's pose."""
    if missing := [name for name in PARTS if not (folder / name).exists()]:
        raise FileError(f"{folder}: {missing[0]} is missing. A stereo folder needs {', '.join(PARTS)}.")
    left, right = (_read_camera(folder / f"{side}.yaml") for side in _SIDES)
    try:
        matcher = StereoMatcher(left, right, settings.stereo_nearest)
    except InputError as error:
        raise FileError(f"{folder / 'right.yaml'}: {error}.") from error
    track = read_tum(folder / POSES)
    (times, lefts), (right_times, rights) = (_images_in(folder / side) for side in _SIDES)
    pairs = pair_by_time(times, right_times, settings.stereo_skew)
    lost, note = unpaired_note(folder, times, right_times, settings.stereo_skew)
    if not pairs:
        raise ScanError(f"the scan is empty: {note}")
    readers = [
        partial(_read_frame, matcher, times[i], lefts[i], rights[j], pose)
        for i, j in pairs
        if (pose := track.at(times[i])) is not None
    ]
    if not readers:
        raise ScanError(
            f"{folder / POSES}: the scan is empty: no pair has a pose. Stamp images and poses in seconds on "
            "one clock, with a pose for each pair or ten a second."
        )
    skipped = Counter({UNSYNCHRONISED: lost, NO_POSE: len(pairs) - len(readers)})
    return Recording(folder, "stereo folder", readers, skipped, [note] if lost else [])


def _read_camera(path: Path) -> StereoCamera:
    camera = read_camera_info(path)
    limits.IMAGE_PIXELS.check(camera.width * camera.height, path)
    document = {str(key).lower(): value for key, value in read_yaml(path).items()}

    def matrix(name: str, message_name: str) -> np.ndarray:
        value = document.get(name, document.get(message_name))
        if value is None:
            raise InputError(f"`{name}` is missing")
        return np.array(value.get("data") if isinstance(value, dict) else value, dtype=float).reshape(3, -1)

    try:
        return StereoCamera(camera, matrix("rectification_matrix", "r"), matrix("projection_matrix", "p"))
    except (InputError, TypeError, ValueError) as error:
        raise FileError(f"{path}: {error}. Use the files of a ROS stereo calibration.") from error


def _images_in(folder: Path) -> tuple[list[float], list[Path]]:
    images = []
    for path in files_in(folder):
        with suppress(ValueError):
            if path.suffix.lower() in _IMAGES and math.isfinite(time := float(path.stem)):
                images.append((time, path))
    if not images:
        raise ScanError(
            f"{folder}: the scan is empty: it has no images named by their time in seconds, such as 12.5.png."
        )
    images.sort()
    return [time for time, _ in images], [path for _, path in images]


def _read_frame(matcher: StereoMatcher, time: float, left: Path, right: Path, pose: np.ndarray) -> DepthFrame:
    return matcher.named_frame(str(left), time, _read_grey(left), _read_grey(right), pose)


def _read_grey(path: Path) -> np.ndarray:
    import cv2

    flags = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
    if (image := decode_image(limits.IMAGE_BYTES.read(path), str(path), flags)) is None:
        raise FileError(f"{path}: the image is damaged or cut short. Copy it again.")
    return image
