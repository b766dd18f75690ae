"""Long Throw and AHAT: their calibration, and their payloads as frames."""

import io
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from holocell.errors import FileError, InputError
from holocell.formats import limits
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.hl2ss.wire import Port, Read, matrix_from
from holocell.formats.hololens import ahat_ranges
from holocell.formats.images import DAMAGE
from holocell.formats.ray_tables import AHAT_SHAPE, LONG_THROW_SHAPE, unit_rays
from holocell.geometry.transforms import ROS_FROM_Y_UP, invert, is_rigid

SHAPES = {Port.LONG_THROW: LONG_THROW_SHAPE, Port.AHAT: AHAT_SHAPE}
_FOLDERS = {Port.LONG_THROW: "rm_depth_longthrow", Port.AHAT: "rm_depth_ahat"}


@dataclass(frozen=True, eq=False)
class Calibration:
    """One depth mode of one headset. `scale` is the count of depth units in a metre."""

    port: Port
    rays: np.ndarray
    sensor_from_rig: np.ndarray
    scale: float

    def __post_init__(self) -> None:
        if not (is_rigid(self.sensor_from_rig) and 0 < self.scale < np.inf and self.rays[..., :2].any()):
            raise InputError("the calibration does not hold rays, a rigid transform and a scale")

    def frame(
        self, time: float, world_from_rig: np.ndarray, depth: np.ndarray, brightness: np.ndarray | None
    ) -> DepthFrame:
        """Return decoded images as a frame in ROS axes."""
        millimetres = depth * np.float32(1000 / self.scale)
        ranges = ahat_ranges(millimetres, brightness) if self.port is Port.AHAT else millimetres / 1000
        ranges[self.rays[..., 2] == 0] = 0
        pose = ROS_FROM_Y_UP @ world_from_rig @ invert(self.sensor_from_rig)
        return DepthFrame(time, self.rays, ranges, pose, brightness)


def read_calibration(read: Read, port: Port) -> Calibration:
    """Read the headset's reply to a request for calibration."""
    height, width = SHAPES[port]
    x, y = np.frombuffer(read(8 * height * width), "<f4").reshape(2, height, width)
    extrinsics, scale = read(64), read(4)
    read(4 * (port is Port.AHAT) + 8 * height * width + 16)  # The wrap, and a pinhole model.
    return _calibration(port, x, y, extrinsics, scale)


def read_saved_calibration(recording: Path, port: Port) -> Calibration:
    """Read the calibration that was saved near a recording."""
    name, near = _FOLDERS[port], recording.absolute().parent
    places = [base / part / name for base in (near, near.parent) for part in ("", "calibration")]
    if (folder := next((place for place in places if place.is_dir()), None)) is None:
        raise FileError(
            f"{recording}: an hl2ss recording holds no calibration. Put that headset's folder {name} "
            "(uv2xy.bin, extrinsics.bin, scale.bin) beside it."
        )
    height, width = SHAPES[port]
    parts = []
    for file, size in (("uv2xy.bin", 8 * height * width), ("extrinsics.bin", 64), ("scale.bin", 4)):
        parts.append(limits.IMAGE_BYTES.read(folder / file))
        if len(parts[-1]) != size:
            raise FileError(f"{folder / file}: it has {len(parts[-1])} bytes, not {size}. Save it again.")
    plane = np.frombuffer(parts[0], "<f4").reshape(height, width, 2)
    try:
        return _calibration(port, plane[..., 0], plane[..., 1], parts[1], parts[2])
    except InputError as error:
        raise FileError(f"{folder}: {error}. Save it again.") from error


def _calibration(port: Port, x: np.ndarray, y: np.ndarray, extrinsics: bytes, scale: bytes) -> Calibration:
    rays = unit_rays(np.stack([x, y, np.ones_like(x)], axis=2))
    return Calibration(port, rays, matrix_from(extrinsics), struct.unpack("<f", scale)[0])


def ahat_block(payload: bytes) -> bytes:
    """Return the raw images or the video in an AHAT payload. The encoder sends some with neither."""
    if len(payload) < 8 or sum(sizes := struct.unpack_from("<II", payload)) > len(payload) - 8:
        raise InputError("the AHAT frame is shorter than it states")
    return payload[8 + sizes[0] : 8 + sum(sizes)]


def decode_images(port: Port, payload: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Return the depth and brightness in a Long Throw or raw AHAT payload."""
    height, width = SHAPES[port]
    data = ahat_block(payload) if port is Port.AHAT else _png_bytes(payload, width, height)
    if len(data) != 4 * height * width:
        raise InputError(f"the frame has {len(data)} bytes, not two images of {width} x {height}")
    depth, brightness = np.frombuffer(data, "<u2").reshape(2, height, width)
    return depth, brightness


def _png_bytes(payload: bytes, width: int, height: int) -> bytes:
    try:
        image = Image.open(io.BytesIO(payload), formats=["PNG"])
        if (image.mode, image.size) != ("RGBA", (width, height)):
            raise InputError(f"the frame is not a four-channel image of {width} x {height}")
        image.verify()  # Decoding alone does not look at the checksums.
        return Image.open(io.BytesIO(payload)).tobytes("raw", "BGRA")
    except (*DAMAGE, LookupError, Image.DecompressionBombError) as error:
        raise InputError("the frame's PNG is damaged") from error
