"""HoloLens 2 StreamRecorder recordings, Long Throw and AHAT.

A stream `S` is `S.tar` (or the unpacked folder `S`), `S_lut.bin`, `S_extrinsics.txt` and `S_rig2world.txt`.
"""

import io
import re
import tarfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError, ScanError
from holocell.formats.archive import Member, list_members
from holocell.formats.atomic import write_atomically
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.depth_images import MILLIMETRE, decode_pgm, encode_pgm, pgm_shape, to_millimetres
from holocell.formats.hololens import TICKS_A_SECOND, UNIX_EPOCH, WRAP_WARNING, ahat_ranges, unix_time
from holocell.formats.ray_tables import read_ray_table
from holocell.formats.recording import CUT_SHORT, NO_POSE, Recording
from holocell.formats.table import read_table
from holocell.geometry.transforms import ROS_FROM_Y_UP, from_xyz_rpy, invert, is_rigid

LONG_THROW, AHAT = "Depth Long Throw", "Depth AHaT"
_ARCHIVE, _RAYS, _EXTRINSICS, _POSES = ".tar", "_lut.bin", "_extrinsics.txt", "_rig2world.txt"
_IMAGE_NAME = re.compile(r"(?:.*[/\\])?(\d{1,20})(_ab)?\.pgm")
# Roughly as on a headset, whose rig frame is a tracking camera turned on its side.
_WRITTEN_SENSOR_FROM_RIG = from_xyz_rpy((-0.06, -0.015, -0.018), (0.3, 0.02, np.pi / 2))


@dataclass(frozen=True)
class Stream:
    """Where one depth stream's files are."""

    folder: Path
    name: str

    def file(self, ending: str) -> Path:
        """Return the path of the stream's file with this ending."""
        return self.folder / (self.name + ending)

    def images(self) -> Path:
        """Return the archive, or the folder that it was unpacked to."""
        archive, folder = self.file(_ARCHIVE), self.file("")
        return folder if not archive.exists() and folder.is_dir() else archive


def find_stream(path: Path) -> Stream | None:
    """Return the stream that `path` is a part of, or that lies in it. Long Throw comes first."""
    endings = (_ARCHIVE, _RAYS, _EXTRINSICS, _POSES)
    for name in (LONG_THROW, AHAT):
        if any(Stream(path, name).file(ending).exists() for ending in endings):
            return Stream(path, name)
        if path.name in (name + ending for ending in ("", *endings)):
            return Stream(path.parent, name)
    return Stream(path.parent, path.stem) if path.suffix == _ARCHIVE and path.is_file() else None


def read_stream_recorder(stream: Stream) -> Recording:
    """Open a stream, with poses in ROS axes. Images are read from within the archive."""
    source = stream.images()
    for path in (source, *map(stream.file, (_RAYS, _EXTRINSICS, _POSES))):
        if not path.exists():
            raise FileError(
                f"{path}: it is missing. Copy the whole StreamRecorder recording from the headset."
            )
    members, is_whole = list_members(source)
    depth: dict[int, Member] = {}
    brightness: dict[int, Member] = {}
    for member in members:
        if name := _IMAGE_NAME.fullmatch(member.name):
            (brightness if name[2] else depth)[int(name[1])] = member
    if not depth:
        fault = "" if is_whole else ", and is damaged or cut short"
        raise ScanError(
            f"{source}: the scan is empty: it has no depth frames{fault}. Copy or record it again."
        )

    rays = read_ray_table(stream.file(_RAYS), usual_shape(depth.values()))
    rig_from_sensor = invert(read_extrinsics(stream.file(_EXTRINSICS)))
    world_from_rig = read_rig_poses(stream.file(_POSES))
    is_ahat = "ahat" in stream.name.lower()
    readers = [
        partial(
            _read_frame,
            ticks,
            depth[ticks],
            brightness.get(ticks),
            rays,
            ROS_FROM_Y_UP @ world_from_rig[ticks] @ rig_from_sensor,
            is_ahat,
        )
        for ticks in sorted(depth.keys() & world_from_rig.keys())
    ]
    if not readers:
        fault = "none of its times is an image's" if world_from_rig else "it has no poses"
        raise ScanError(
            f"{stream.file(_POSES)}: the scan is empty: {fault}. Use the file as the headset wrote it, "
            "or record again with tracking on."
        )

    skipped = Counter({NO_POSE: len(depth) - len(readers)})
    warnings = [f"{source}: {WRAP_WARNING}"] if is_ahat else []
    if not is_whole:
        skipped[CUT_SHORT] = max(1, len(world_from_rig.keys() - depth.keys()))
        warnings.append(f"{source}: it is damaged or cut short; {len(depth)} frame(s) remain. Copy it again.")
    kind = f"StreamRecorder {'AHAT' if is_ahat else 'Long Throw'}"
    return Recording(stream.folder, kind, readers, skipped, warnings)


def usual_shape(images: Iterable[Member]) -> tuple[int, int] | None:
    """Return the (height, width) of most of the first images."""
    shapes = Counter(filter(None, (pgm_shape(image.read(256)) for image in list(images)[:9])))
    return shapes.most_common(1)[0][0] if shapes else None


def read_extrinsics(path: Path) -> np.ndarray:
    """Read `sensor_from_rig`."""
    layout = "the 16 numbers of a rigid transform, row by row"
    table = read_table(path)
    values = table.numbers(16 if len(table.rows) == 1 else max(map(len, table.rows), default=0), layout)
    if values.size != 16 or not is_rigid(values.reshape(4, 4)):
        raise FileError(f"{path}: it does not hold {layout}. Copy it from the headset again.")
    return values.reshape(4, 4)


def read_rig_poses(path: Path) -> dict[int, np.ndarray]:
    """Read `world_from_rig` by ticks, leaving out rows that are blank, cut short or not rigid."""
    table = read_table(path)
    values = table.numbers(17, "a time in ticks, then 16 numbers")
    # Ticks come from the text, since a float loses their last digits.
    return {
        int(Decimal(cells[0])): row[1:].reshape(4, 4)
        for cells, row in zip(table.rows, values, strict=True)
        if np.isfinite(row[0]) and is_rigid(row[1:].reshape(4, 4), tolerance=4e-4)
    }


def _read_frame(
    ticks: int, depth: Member, active: Member | None, rays: np.ndarray, pose: np.ndarray, is_ahat: bool
) -> DepthFrame:
    millimetres = decode_pgm(depth.read(), str(depth), rays.shape[:2])
    millimetres[rays[..., 2] == 0] = 0
    try:
        brightness = decode_pgm(active.read(), str(active), rays.shape[:2]) if active else None
    except FileError:
        brightness = None  # The depth is still good.
    ranges = ahat_ranges(millimetres, brightness) if is_ahat else millimetres * np.float32(MILLIMETRE)
    try:
        return DepthFrame(unix_time(ticks), rays, ranges, pose, brightness)
    except InputError as error:
        raise FileError(f"{depth}: {error}.") from error


def write_stream_recorder(folder: Path, frames: Iterable[DepthFrame]) -> None:
    """Write `frames`, which share one ray table, as a Long Throw recording, to a folder that holds none."""
    if find_stream(folder):
        raise FileError(f"{folder}: it already holds a scan. Remove that, or choose another folder.")
    rays, rows, buffer = None, [], io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for frame in frames:
            rays = frame.rays if rays is None else rays
            if not np.array_equal(frame.rays, rays):
                raise InputError(f"{folder}: the frames have different ray tables. Write each sensor apart.")
            ticks = UNIX_EPOCH + round(frame.time * TICKS_A_SECOND)
            for ending, image in (("", to_millimetres(frame.ranges)), ("_ab", frame.brightness)):
                if image is not None:
                    entry, data = tarfile.TarInfo(f"{ticks}{ending}.pgm"), encode_pgm(image)
                    entry.size = len(data)
                    archive.addfile(entry, io.BytesIO(data))
            world_from_rig = invert(ROS_FROM_Y_UP) @ frame.scan_from_sensor @ _WRITTEN_SENSOR_FROM_RIG
            rows.append(f"{ticks},{_matrix_row(world_from_rig)}")
    if rays is None:
        raise InputError(f"{folder}: there are no frames to write.")
    stream = Stream(folder, LONG_THROW)
    write_atomically(stream.file(_ARCHIVE), buffer.getvalue())
    write_atomically(stream.file(_RAYS), rays.astype("<f4").tobytes())
    write_atomically(stream.file(_EXTRINSICS), _matrix_row(_WRITTEN_SENSOR_FROM_RIG))
    write_atomically(stream.file(_POSES), "".join(rows))


def _matrix_row(matrix: np.ndarray) -> str:
    return ",".join(f"{value:.9g}" for value in matrix.ravel()) + "\n"
