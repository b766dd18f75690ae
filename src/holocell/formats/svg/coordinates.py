"""Lengths, transforms and viewports. What cannot be read raises ValueError."""

import math
import re
from typing import NamedTuple

import numpy as np

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
PIXEL = 0.0254 / 96
_PIXELS = {"": 1, "px": 1, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "q": 96 / 101.6, "pt": 4 / 3, "pc": 16}
_DEGREES = {"": 1, "deg": 1, "rad": 180 / math.pi, "grad": 0.9, "turn": 360}
_QUANTITY = re.compile(rf"({NUMBER})([a-zA-Z%]*)")
_FUNCTION = re.compile(r"[\s,]*([a-zA-Z]+)\s*\(([^()]*)\)[\s,]*")
_ALIGN = re.compile(r"x(Min|Mid|Max)Y(Min|Mid|Max)")
_SHARES = {"Min": 0.0, "Mid": 0.5, "Max": 1.0}
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}

Box = tuple[float, float, float, float]


class Viewport(NamedTuple):
    """What percentages and `em` refer to, in user units."""

    width: float
    height: float
    font: float = 16.0

    def length(self, text: str, along: str) -> float:
        """Read a length in user units. A percentage is `along` x, y, the `diagonal` or the `font`."""
        found = _QUANTITY.fullmatch(text.strip())
        unit = found[2].lower() if found else None
        if not found or unit not in (*_PIXELS, "%", "em", "ex", "rem"):
            raise ValueError(f"{text[:40]!r} is not a length")
        if unit in _PIXELS:
            return float(found[1]) * _PIXELS[unit]
        diagonal = math.hypot(self.width, self.height) / math.sqrt(2)
        whole = {"x": self.width, "y": self.height, "diagonal": diagonal, "font": self.font}[along]
        return float(found[1]) * {"%": whole / 100, "em": self.font, "ex": self.font / 2, "rem": 16}[unit]


def matrix(a: float, b: float, c: float, d: float, e: float, f: float) -> np.ndarray:
    """Build a 3x3 transform from SVG's six numbers."""
    return np.array([[a, c, e], [b, d, f], [0, 0, 1]], float)


def shift(x: float, y: float) -> np.ndarray:
    """Build a translation."""
    return matrix(1, 0, 0, 1, x, y)


def transform(text: str, origin: str, viewport: Viewport) -> np.ndarray:
    """Read a list of transforms about a `transform-origin`, as an attribute or as CSS."""
    result, at, text = np.eye(3), 0, text.strip()
    while at < len(text) and text != "none":
        found = _FUNCTION.match(text, at)
        if not found or _QUANTITY.sub("", found[2]).replace(",", "").strip():
            raise ValueError(f"{text[:60]!r} is not a transform")
        result = result @ _function(found[1].lower(), _QUANTITY.findall(found[2]), viewport)
        at = found.end()
    if not origin.strip():
        return result
    across, down = [*origin.split(), "center"][:2]
    if across in ("top", "bottom") or down in ("left", "right"):
        across, down = down, across
    x, y = viewport.length(_SIDES.get(across, across), "x"), viewport.length(_SIDES.get(down, down), "y")
    return shift(x, y) @ result @ shift(-x, -y)


def _function(name: str, words: list[tuple[str, str]], viewport: Viewport) -> np.ndarray:
    def length(index: int, along: str) -> float:
        return viewport.length("".join(words[index]), along) if index < len(words) else 0.0

    count, numbers = len(words), [float(number) for number, _ in words]
    if name == "matrix" and count == 6:
        return matrix(*numbers)
    if name == "translate" and count in (1, 2):
        return shift(length(0, "x"), length(1, "y"))
    if name in ("translatex", "translatey") and count == 1:
        return shift(length(0, "x"), 0) if name[-1] == "x" else shift(0, length(0, "y"))
    if name == "scale" and count in (1, 2):
        return matrix(numbers[0], 0, 0, numbers[-1], 0, 0)
    if name in ("scalex", "scaley") and count == 1:
        return np.diag([numbers[0], 1, 1] if name[-1] == "x" else [1, numbers[0], 1])
    if count and words[0][1] in _DEGREES:
        angle = math.radians(numbers[0] * _DEGREES[words[0][1]])
        if name == "rotate" and count in (1, 3):
            cos, sin, x, y = math.cos(angle), math.sin(angle), length(1, "x"), length(2, "y")
            return shift(x, y) @ matrix(cos, sin, -sin, cos, 0, 0) @ shift(-x, -y)
        if name in ("skewx", "skewy") and count == 1:
            slope = math.tan(angle)
            return matrix(1, 0, slope, 1, 0, 0) if name[-1] == "x" else matrix(1, slope, 0, 1, 0, 0)
    raise ValueError(f"{name[:20]} with {count} values is not a transform")


def view_box(text: str | None) -> Box | None:
    """Read a viewBox, if there is one."""
    if text is None or text.strip() in ("", "none"):
        return None
    numbers = [float(number) for number in re.findall(NUMBER, text)]
    if len(numbers) != 4 or min(numbers[2:]) < 0:
        raise ValueError(f"{text[:60]!r} is not a viewBox")
    return numbers[0], numbers[1], numbers[2], numbers[3]


def fit(box: Box, width: float, height: float, aspect: str) -> np.ndarray:
    """Return the transform that puts a viewBox into a viewport, as `preserveAspectRatio` says."""
    across, down = width / box[2], height / box[3]
    if "none" not in aspect:
        across = down = max(across, down) if "slice" in aspect else min(across, down)
    align = _ALIGN.search(aspect)
    share_x, share_y = (_SHARES[align[1]], _SHARES[align[2]]) if align else (0.5, 0.5)
    x = share_x * (width - box[2] * across) - box[0] * across
    y = share_y * (height - box[3] * down) - box[1] * down
    return matrix(across, 0, 0, down, x, y)
