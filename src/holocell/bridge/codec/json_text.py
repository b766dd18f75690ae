"""JSON as clients need it: lenient coming in, strict and ASCII going out."""

import json
import math
import re
from typing import Any

import orjson

from holocell.bridge.codec.tuning import give_way
from holocell.errors import BridgeError

_NON_ASCII = re.compile(r"[^\x00-\x7f]+")
_SLICE_ITEMS = 512
_MAX_SEARCHED_ITEMS = 15


def parse(text: str | bytes) -> Any:
    """Parse a frame; bytes are UTF-8."""
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        fault = error
    try:
        # Python clients write NaN and Infinity bare, which only the standard parser takes.
        return json.loads(text if isinstance(text, str) else text.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        cause = f"a binary frame is not UTF-8 at byte {error.start}"
    except RecursionError:
        cause = "the JSON is nested too deeply"
    except ValueError:
        cut_short = "end of data" in fault.msg or not text.strip()
        cause = "the JSON is incomplete" if cut_short else f"malformed JSON at character {fault.pos}"
    raise BridgeError(f"{cause}: {text[:80]!r}. Send one whole JSON object in each message.")


def dump(value: Any) -> bytes:
    """Write ASCII JSON, which is all that ROS# reads by default. NaN and infinity become null."""
    text = orjson.dumps(_with_long_lists_written(value))
    if text.isascii():
        return text
    return _NON_ASCII.sub(lambda run: json.dumps(run[0])[1:-1], text.decode()).encode("ascii")


def _with_long_lists_written(value: Any) -> Any:
    """Write long lists a slice at a time, since no other thread runs during a call to orjson."""
    if type(value) is dict:
        return {key: _with_long_lists_written(item) for key, item in value.items()}
    if type(value) is not list:
        return value
    if len(value) <= _MAX_SEARCHED_ITEMS:
        return [_with_long_lists_written(item) for item in value]
    # A short list may be of large messages, as in a MarkerArray.
    step = min(_SLICE_ITEMS, len(value) // 8) if type(value[0]) is dict else 8 * _SLICE_ITEMS
    slices = []
    for start in range(0, len(value), step):
        slices.append(orjson.dumps(value[start : start + step])[1:-1])
        give_way()
    return orjson.Fragment(b"[%b]" % b",".join(slices))


def find_non_finite(value: Any) -> str | None:
    """Return the path, such as `.effort[2]`, of the first number that `dump` turns into null."""
    if isinstance(value, float):
        return None if math.isfinite(value) else ""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if (rest := find_non_finite(item)) is not None:
                return f".{key}{rest}" if isinstance(key, str) else f"[{key}]{rest}"
    return None
