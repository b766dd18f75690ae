"""The content of `sensor_msgs` messages, from ROS 1 or ROS 2. `source` names a message in errors."""

import math
import struct
from typing import Any

import numpy as np

from holocell.errors import FileError
from holocell.formats import limits
from holocell.formats.camera_info import Camera
from holocell.formats.depth_images import MILLIMETRE
from holocell.formats.images import decode_image
from holocell.formats.point_cloud import PointCloud, cloud_of
from holocell.formats.stereo import StereoCamera

_PIXELS = {
    **dict.fromkeys(("mono8", "8uc1"), ("u1", 1)),
    **dict.fromkeys(("mono16", "16uc1"), ("u2", 1)),
    **dict.fromkeys(("rgb8", "bgr8", "8uc3"), ("u1", 3)),
    **dict.fromkeys(("rgba8", "bgra8", "8uc4"), ("u1", 4)),
    "32fc1": ("f4", 1),
}
_FIELD_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), 1))
_DEPTH_HEADER = struct.Struct("<iff")  # compressed_depth_image_transport's, before the PNG
_SATURATED = 65535


def time_of(message: Any) -> float:
    """Return the header's stamp [s]."""
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec)


def encoding_of(image: Any) -> str:
    """Return the pixel encoding of an `Image` or `CompressedImage`, in lower case."""
    return str(image.format if hasattr(image, "format") else image.encoding).split(";")[0].strip().lower()


def calibration_of(info: Any, topic: str) -> StereoCamera:
    """Return a `CameraInfo`; for an image topic named `rect`, as that of its rectified images."""
    d, k, r, p = (np.array(getattr(info, name, getattr(info, name.lower(), ())), float) for name in "DKRP")
    model = {"fisheye": "equidistant", "": "plumb_bob"}.get(info.distortion_model, info.distortion_model)
    limits.IMAGE_PIXELS.check(info.width * info.height, f"the calibration of {topic}")
    camera = Camera(info.width, info.height, k[0], k[4], k[2], k[5], model, tuple(d.tolist()))
    rectification = r.reshape(3, 3) if r.any() else np.eye(3)
    side = StereoCamera(camera, rectification, p.reshape(3, 4) if p.any() else camera.matrix() @ np.eye(3, 4))
    return side.rectified() if "rect" in topic else side


def depth_of(image: Any, source: str) -> np.ndarray:
    """Return metres along the optical axis, and 0 for no return."""
    pixels = _pixels(image, source)
    if pixels.ndim != 2 or pixels.itemsize == 1:
        raise FileError(f"{source}: {encoding_of(image)} cannot hold depth. Record 16UC1 or 32FC1.")
    if pixels.dtype.kind == "f":
        return np.where(np.isfinite(pixels) & (pixels > 0), pixels, 0)
    if encoding_of(image) == "32fc1":  # Compressed, as quantised inverse depth.
        _, scale, offset = _DEPTH_HEADER.unpack_from(image.data)
        return np.divide(scale, pixels - offset, out=np.zeros(pixels.shape), where=pixels > 0)
    return np.where(pixels == _SATURATED, 0, pixels) * np.float32(MILLIMETRE)


def grey_of(image: Any, source: str) -> np.ndarray:
    """Return the brightness, in the image's own scale."""
    pixels = _pixels(image, source)
    return pixels if pixels.ndim == 2 else pixels[..., :3].mean(axis=2).astype(pixels.dtype)


def _pixels(image: Any, source: str) -> np.ndarray:
    if hasattr(image, "format"):
        import cv2

        data = np.frombuffer(image.data, np.uint8)
        if "compresseddepth" in image.format.lower() and not data[:4].tobytes().endswith(b"PNG"):
            data = data[_DEPTH_HEADER.size :]
        pixels = decode_image(data.tobytes(), source, cv2.IMREAD_UNCHANGED)
        if pixels is None:
            raise FileError(f"{source}: the image ({image.format}) cannot be decoded. Record PNG or raw.")
        return pixels
    if encoding_of(image) not in _PIXELS:
        raise FileError(f"{source}: the encoding {image.encoding!r} is not one of {', '.join(_PIXELS)}.")
    code, channels = _PIXELS[encoding_of(image)]
    kind = np.dtype((">" if image.is_bigendian else "<") + code)
    strides = (image.step, channels * kind.itemsize, kind.itemsize)
    pixels = _view(image.data, (image.height, image.width, channels), kind, 0, strides, source)
    return (pixels if channels > 1 else pixels[..., 0]).astype(code)


def points_of(cloud: Any, source: str) -> PointCloud:
    """Return a `PointCloud2`'s points, and its normals if it has them."""
    order, shape = ">" if cloud.is_bigendian else "<", (cloud.height, cloud.width)
    strides = (cloud.row_step or cloud.width * cloud.point_step, cloud.point_step)
    fields = {
        field.name: _view(cloud.data, shape, np.dtype(order + code), field.offset, strides, source)
        for field in cloud.fields
        if (code := _FIELD_TYPES.get(field.datatype))
    }
    return cloud_of(fields, source, cloud.height)


def _view(
    data: Any, shape: tuple[int, ...], kind: np.dtype, offset: int, strides: tuple[int, ...], source: str
) -> np.ndarray:
    try:
        if not math.prod(shape):
            return np.empty(shape, kind)
        if math.prod(shape) * kind.itemsize > len(data):
            raise ValueError("too few bytes")
        return np.ndarray(shape, kind, data, offset, strides)
    except (TypeError, ValueError, OverflowError) as error:
        raise FileError(f"{source}: it has too few bytes for its size. Check the driver.") from error
