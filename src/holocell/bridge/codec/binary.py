"""The protocol's two compressed forms: CBOR with typed arrays, and JSON as the pixels of a PNG."""

import base64
import io
import math
from typing import Any

import cbor2
import numpy as np
from PIL import Image, PngImagePlugin

from holocell.bridge.codec.reader import Dialect
from holocell.bridge.codec.schema import Array, Number
from holocell.errors import BridgeError

# RFC 8746's tags for little-endian typed arrays, by struct code.
_TAGS = {"H": 69, "I": 70, "Q": 71, "b": 72, "h": 77, "i": 78, "q": 79, "f": 85, "d": 86}


def _cbor_rows(schema: Array, rows: np.ndarray) -> list[Any]:
    if schema.holds_octets:
        return [row.tobytes() for row in rows]
    if schema.length is None and isinstance(schema.item, Number) and (tag := _TAGS.get(schema.item.code)):
        return [cbor2.CBORTag(tag, row.tobytes()) for row in rows]
    return rows.tolist()


CBOR = Dialect(_cbor_rows)


def to_png(text: bytes) -> bytes:
    """Return the base64 of a near-square RGB picture whose pixels are `text`, padded with newlines."""
    pixels = math.ceil(len(text) / 3)
    width = math.isqrt(pixels)
    height = math.ceil(pixels / width)
    file = io.BytesIO()
    picture = Image.frombytes("RGB", (width, height), text.ljust(3 * width * height, b"\n"))
    picture.save(file, "PNG", compress_level=1)
    return base64.b64encode(file.getvalue())


def from_png(data: str, max_size: int) -> bytes:
    """Return the text in a picture. One that would unpack to over `max_size` bytes is refused unread."""
    try:
        picture = PngImagePlugin.PngImageFile(io.BytesIO(base64.b64decode(data)))
        if (size := 3 * picture.width * picture.height) > max_size:
            raise BridgeError(
                f"the picture unpacks to {size} bytes, over the limit of {max_size}. "
                "Send less at once, or raise max_message_size."
            )
        return picture.convert("RGB").tobytes().rstrip(b"\n\0")
    except (OSError, SyntaxError, ValueError) as error:
        raise BridgeError(f'"data" is not a PNG in base64 ({error}). Send the whole picture.') from error
