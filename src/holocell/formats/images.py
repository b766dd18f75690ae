"""Opening pictures of a size that is known to be within a limit."""

import io
import warnings

import numpy as np
from PIL import Image

from holocell.formats import limits

# Not all that Pillow knows: to read PostScript, it runs the file.
_FORMATS = ("PNG", "PPM", "JPEG", "BMP", "TIFF", "GIF", "WEBP", "TGA")
DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, OverflowError)
"""What Pillow raises for a damaged file."""


def open_image(data: bytes, source: str, pixels: limits.Limit) -> Image.Image:
    """Read the header alone. Damage raises one of `DAMAGE`, now or when the pixels are read."""
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
    except Image.DecompressionBombError:
        pixels.check(pixels.most + 1, source)
        raise
    pixels.check(image.width * image.height, source)
    return image


def decode_image(data: bytes, source: str, flags: int) -> np.ndarray | None:
    """Decode a camera's image with OpenCV's `flags`. Return None if it is damaged."""
    import cv2

    try:
        open_image(data, source, limits.IMAGE_PIXELS)
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except (*DAMAGE, cv2.error):
        return None
    return None if pixels is None else np.asarray(pixels)
