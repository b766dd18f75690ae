"""16-bit single-channel images, as PNG and as PGM."""

import io
import re

import numpy as np
from PIL import Image

from holocell.errors import FileError
from holocell.formats.images import DAMAGE

MILLIMETRE = 0.001
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_COLOURS = {0: "grey", 2: "colour", 3: "palette", 4: "grey with alpha", 6: "colour with alpha"}
_PGM_HEADER = re.compile(rb"P5" + rb"(?:\s|#[^\n]*\n)+(\d{1,9})" * 3 + rb"\s")


def to_millimetres(metres: np.ndarray) -> np.ndarray:
    """Round to 16 bits; what does not fit becomes 0, which means no return."""
    rounded = np.rint(metres / MILLIMETRE)
    return np.where((rounded > 0) & (rounded < 65535), rounded, 0).astype(np.uint16)


def decode_png(data: bytes, source: str, shape: tuple[int, ...]) -> np.ndarray:
    """Decode an image that must have `shape` (height, width)."""
    if not data.startswith(_PNG_SIGNATURE) or len(data) < 26:
        raise FileError(f"{source}: this is not a PNG image. Save depth as 16-bit PNG, in millimetres.")
    if (data[24], data[25]) != (16, 0):
        raise FileError(
            f"{source}: it is {data[24]}-bit {_PNG_COLOURS.get(data[25], 'data')}, which cannot hold depth. "
            "Save depth as 16-bit single-channel PNG, in millimetres."
        )
    _check_shape((int.from_bytes(data[20:24]), int.from_bytes(data[16:20])), shape, source)
    try:
        # Decoding alone does not look at the checksums.
        Image.open(io.BytesIO(data), formats=["PNG"]).verify()
        return np.array(Image.open(io.BytesIO(data), formats=["PNG"]), dtype=np.uint16)
    except (*DAMAGE, LookupError, Image.DecompressionBombError) as error:
        raise FileError(f"{source}: the image is damaged or cut short. Copy it again.") from error


def encode_png(image: np.ndarray) -> bytes:
    """Encode a uint16 image."""
    buffer = io.BytesIO()
    Image.fromarray(image).save(buffer, "PNG", compress_level=1)
    return buffer.getvalue()


def pgm_shape(data: bytes) -> tuple[int, int] | None:
    """Return the (height, width) that a PGM header states."""
    header = _PGM_HEADER.match(data)
    return (int(header[2]), int(header[1])) if header else None


def decode_pgm(data: bytes, source: str, shape: tuple[int, ...]) -> np.ndarray:
    """Decode a big-endian image that must have `shape` (height, width)."""
    header = _PGM_HEADER.match(data)
    if not header or int(header[3]) < 256:
        raise FileError(f"{source}: this is not a 16-bit PGM image. Copy the recording again.")
    _check_shape((int(header[2]), int(header[1])), shape, source)
    pixels = shape[0] * shape[1]
    if len(data) - header.end() < 2 * pixels:
        raise FileError(f"{source}: the image is cut short. Copy the recording again.")
    return np.frombuffer(data, ">u2", pixels, header.end()).reshape(shape).astype(np.uint16)


def encode_pgm(image: np.ndarray) -> bytes:
    """Encode a uint16 image, big-endian."""
    return b"P5\n%d %d\n65535\n" % image.shape[::-1] + image.astype(">u2").tobytes()


def _check_shape(found: tuple[int, int], expected: tuple[int, ...], source: str) -> None:
    if found != expected:
        raise FileError(
            f"{source}: it has {found[1]} x {found[0]} pixels, but the calibration is for "
            f"{expected[1]} x {expected[0]}. Use the calibration of the same sensor mode."
        )
