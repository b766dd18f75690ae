"""hl2ss `.bin` recordings: a header, then the packets as they were on the wire."""

import io
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError, ScanError
from holocell.formats import limits
from holocell.formats.archive import Member
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.hl2ss import wire
from holocell.formats.hl2ss.depth import (
    SHAPES,
    Calibration,
    ahat_block,
    decode_images,
    read_saved_calibration,
)
from holocell.formats.hl2ss.spatial import decode_wearer
from holocell.formats.hl2ss.video import DepthVideo
from holocell.formats.hl2ss.wire import Port
from holocell.formats.hololens import TICKS_A_SECOND, WRAP_WARNING
from holocell.formats.recording import CUT_SHORT, DAMAGED, NO_POSE, Recording, files_in
from holocell.formats.text import read_bytes
from holocell.formats.wearer import Wearer
from holocell.geometry.transforms import is_rigid

MAGIC = b"HL2SSV23"
_EMPTY_AHAT = 16
_Images = Callable[[], tuple[np.ndarray, np.ndarray | None]]


@dataclass(frozen=True)
class _Entry:
    time: float
    payload: Member
    world_from_rig: np.ndarray | None


def port_of(path: Path) -> int | None:
    """Return the port that a file was recorded from, or None if it is no hl2ss recording."""
    head = read_bytes(path, 10) if path.is_file() else b""
    return int.from_bytes(head[8:], "little") if head.startswith(MAGIC) else None


def recordings_in(folder: Path, port: Port) -> list[Path]:
    """List a folder's recordings of one stream."""
    return [file for file in files_in(folder) if file.suffix.lower() == ".bin" and port_of(file) == port]


def find_hl2ss(path: Path) -> Path | None:
    """Return the recording that `path` is, or the depth recording in it. Long Throw comes first."""
    if not path.is_dir():
        return path if port_of(path) is not None else None
    found = recordings_in(path, Port.LONG_THROW) or recordings_in(path, Port.AHAT)
    if len(found) > 1:
        raise FileError(f"{path}: it holds {len(found)} recordings, such as {found[0].name}. Give one.")
    return found[0] if found else None


def read_hl2ss(path: Path) -> Recording:
    """Open a depth recording. Its times count from when the headset was switched on."""
    if (number := port_of(path)) not in SHAPES:
        raise FileError(
            f"{path}: it was recorded from hl2ss port {number}, which has no depth. "
            f"Give a recording of Long Throw ({Port.LONG_THROW}) or AHAT ({Port.AHAT})."
        )
    port = Port(number)
    configuration, entries, is_whole = _list_packets(path, port)
    if configuration.depth_profile != wire.SHARED_DEPTH:
        raise FileError(f"{path}: its depth is Zdepth, which is not read. Record with depth profile 0.")
    entries = [entry for entry in entries if port is not Port.AHAT or entry.payload.size > _EMPTY_AHAT]
    if not entries:
        fault = "" if is_whole else ", and is damaged or cut short"
        raise ScanError(f"{path}: the scan is empty: it has no depth frames{fault}. Copy or record it again.")
    if all(entry.world_from_rig is None for entry in entries):
        raise ScanError(f"{path}: the scan is empty: it has no poses. Record in mode 1, with tracking on.")
    calibration = read_saved_calibration(path, port)
    if configuration.video_profile == wire.RAW:
        images: list[_Images] = [partial(_raw_images, port, entry) for entry in entries]
    else:
        images = _video_images(path, entries, configuration.video_profile)
    readers = [
        partial(_read_frame, calibration, entry, entry.world_from_rig, read)
        for entry, read in sorted(zip(entries, images, strict=True), key=lambda pair: pair[0].time)
        if entry.world_from_rig is not None
    ]
    skipped = Counter({NO_POSE: len(entries) - len(readers), CUT_SHORT: int(not is_whole)})
    warnings = [f"{path}: {WRAP_WARNING}"] if port is Port.AHAT else []
    if not is_whole:
        warnings.append(f"{path}: it is damaged or cut short; {len(entries)} frame(s) remain. Copy it again.")
    return Recording(path, f"hl2ss {port.label}", readers, skipped, warnings)


def read_spatial_input(path: Path) -> tuple[list[Wearer], Counter[str]]:
    """Return a recording of spatial input in order of time, and the samples skipped by reason."""
    _, entries, is_whole = _list_packets(path, Port.SPATIAL_INPUT)
    samples, skipped = [], Counter({CUT_SHORT: int(not is_whole)})
    for entry in sorted(entries, key=lambda entry: entry.time):
        try:
            samples.append(decode_wearer(entry.time, entry.payload.read()))
        except InputError:
            skipped[DAMAGED] += 1
    if not samples:
        raise FileError(f"{path}: it has no whole sample of spatial input. Copy or record it again.")
    return samples, +skipped


def _list_packets(path: Path, port: Port) -> tuple[wire.Configuration, list[_Entry], bool]:
    configuration, length = wire.Configuration(mode=0), path.stat().st_size
    entries: list[_Entry] = []
    with path.open("rb") as file:

        def read(size: int) -> bytes:
            if size > min(length - file.tell(), limits.IMAGE_BYTES.most):
                raise EOFError
            return file.read(size)

        try:
            read(*wire.unpack(read, "<10xI"))
            if port in SHAPES:
                configuration = wire.read_configuration(read, port)
            while file.tell() < length:
                ticks, size = wire.unpack(read, "<QI")
                payload = Member(f"packet {len(entries) + 1}", path, file.tell(), size)
                if size == 0 or file.seek(size, io.SEEK_CUR) > length:
                    raise EOFError
                pose = wire.matrix_from(read(64)) if configuration.mode == wire.WITH_POSE else np.zeros(0)
                entries.append(_Entry(ticks / TICKS_A_SECOND, payload, pose if is_rigid(pose) else None))
                limits.FRAMES.check(len(entries), path)
        except EOFError:
            return configuration, entries, False
    return configuration, entries, True


def _raw_images(port: Port, entry: _Entry) -> tuple[np.ndarray, np.ndarray]:
    return decode_images(port, entry.payload.read())


def _video_images(path: Path, entries: list[_Entry], profile: int) -> list[_Images]:
    def blocks() -> Iterator[bytes]:
        try:
            yield from (ahat_block(entry.payload.read()) for entry in entries)
        except InputError as error:
            raise FileError(f"{path}: {error}. Copy the recording again.") from error

    def images(number: int) -> tuple[np.ndarray, None]:
        return video.depth(number), None

    video = DepthVideo(blocks, profile)
    # Pictures carry no time, so one that is lost would give all after it another frame's pose.
    if (count := video.count()) != len(entries):
        raise FileError(
            f"{path}: OpenCV decodes {count} of its {len(entries)} video frames, so they cannot be paired "
            f"with their poses. Copy it again, or record AHAT raw (video profile {wire.RAW})."
        )
    return [partial(images, number) for number in range(count)]


def _read_frame(calibration: Calibration, entry: _Entry, pose: np.ndarray, images: _Images) -> DepthFrame:
    try:
        return calibration.frame(entry.time, pose, *images())
    except InputError as error:
        raise FileError(f"{entry.payload}: {error}. Copy the recording again.") from error
