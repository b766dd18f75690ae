"""Paths and basic shapes as polylines of points `x + yj`, in their own user units."""

import cmath
import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from holocell.formats.svg.coordinates import NUMBER, Viewport

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")

_VALUE = rf"[\s,]*((?>{NUMBER}))"
_FLAG = r"[\s,]*([01])"
_COUNTS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "z": 0}
_ARGUMENTS = {name: re.compile(_VALUE * count) for name, count in _COUNTS.items()}
_ARGUMENTS["a"] = re.compile(_VALUE * 3 + _FLAG * 2 + _VALUE * 2)
_COMMAND = re.compile(r"[\s,]*([MmLlHhVvCcSsQqTtAaZz])")
# Small curves are cut finer than the tolerance asks, which keeps their length within 0.2%.
_RELATIVE_TOLERANCE, _WIDEST_TURN = 0.001, math.radians(10)
_MOST_CHORDS = 2000


class TooManyPointsError(Exception):
    """An outline has used up its allowance."""


class Outline:
    """Collects polylines that keep within `tolerance` of the curves.

    Bad data raises ValueError, and leaves what came before it, which SVG says is drawn.
    """

    def __init__(self, tolerance: float, most_points: int) -> None:
        self.polylines: list[list[complex]] = []
        self._tolerance, self._room = tolerance, most_points

    def add(self, tag: str, values: Mapping[str, str], viewport: Viewport) -> None:
        """Add one of the `SHAPES`."""

        def length(name: str, along: str, absent: float = 0.0) -> float:
            text = values.get(name, "").strip()
            return absent if text in ("", "auto") else viewport.length(text, along)

        def point(x: str, y: str) -> complex:
            return complex(length(x, "x"), length(y, "y"))

        def radii() -> tuple[float, float]:
            rx, ry = length("rx", "x", -1), length("ry", "y", -1)
            return max(ry if rx < 0 else rx, 0), max(rx if ry < 0 else ry, 0)

        if tag == "path":
            self._path(re.sub(r"""^path\(\s*["']|["']\s*\)$|^none$""", "", values.get("d", "").strip()))
        elif tag == "line":
            self.polylines.append([point("x1", "y1"), point("x2", "y2")])
        elif tag == "rect":
            self._rect(point("x", "y"), length("width", "x"), length("height", "y"), *radii())
        elif tag in ("circle", "ellipse"):
            rx, ry = radii() if tag == "ellipse" else (length("r", "diagonal"),) * 2
            if rx > 0 and ry > 0:
                self.polylines.append([point("cx", "cy") + rx])
                self._sweep(point("cx", "cy"), rx, ry, 1, 0, math.tau)
        elif points := values.get("points", "").strip(" ,\n\t"):
            try:
                self._path(f"M{points}")
            finally:
                if tag == "polygon" and self.polylines:
                    self.polylines[-1].append(self.polylines[-1][0])

    def _rect(self, corner: complex, width: float, height: float, rx: float, ry: float) -> None:
        if width <= 0 or height <= 0:
            return
        rx, ry = (min(rx, width / 2), min(ry, height / 2)) if rx and ry else (0, 0)
        self.polylines.append([corner + rx])
        centres = (width - rx, ry), (width - rx, height - ry), (rx, height - ry), (rx, ry)
        for quarter, (x, y) in enumerate(centres):
            centre, start = corner + complex(x, y), (quarter - 1) * math.pi / 2
            self.polylines[-1].append(centre + complex(rx * math.cos(start), ry * math.sin(start)))
            if rx:
                self._sweep(centre, rx, ry, 1, start, math.pi / 2)

    def _path(self, data: str) -> None:
        here = first = control = 0j
        before = ""
        for letter, numbers in _commands(data):
            name, origin = letter.lower(), here if letter.islower() else 0j
            if name == "h":
                points = [complex(origin.real + numbers[0], here.imag)]
            elif name == "v":
                points = [complex(here.real, origin.imag + numbers[0])]
            else:
                pairs = numbers[5:] if name == "a" else numbers
                points = [origin + complex(x, y) for x, y in zip(pairs[::2], pairs[1::2], strict=True)]
            points = points or [first]
            if name == "m":
                first = points[0]
                self.polylines.append([first])
            elif name == "a":
                self._arc(here, points[0], *numbers[:5])
            elif name in "csqt":
                if name in "st":
                    is_smooth = before in ("cs" if name == "s" else "qt")
                    points.insert(0, 2 * here - control if is_smooth else here)
                control = points[-2]
                self._bezier([here, *points])
            else:
                self.polylines[-1].append(points[0])
            here, before = points[-1], name
            self._spend(1)

    def _bezier(self, points: list[complex]) -> None:
        degree = len(points) - 1
        hull = sum(abs(points[index + 1] - points[index]) for index in range(degree))
        bend = max(
            abs(points[index] - 2 * points[index + 1] + points[index + 2]) for index in range(degree - 1)
        )
        if hull > 0:
            tolerance = min(self._tolerance, _RELATIVE_TOLERANCE * hull)
            chords = self._chords(math.sqrt(degree * (degree - 1) * bend / (8 * tolerance)))
            self.polylines[-1] += (_bernstein(degree, chords) @ points).tolist()

    def _arc(self, start: complex, end: complex, *shape: float) -> None:
        """Follow the SVG specification's notes on arcs: radii that are too small grow until they fit."""
        rx, ry, degrees, is_large, is_sweep = shape
        rx, ry, axis = abs(rx), abs(ry), cmath.rect(1, math.radians(degrees))
        if start == end:
            return
        if rx and ry:
            half = (start - end) / (2 * axis)
            half = complex(half.real / rx, half.imag / ry)  # Where the ellipse is the unit circle.
            if (excess := abs(half)) > 1:
                rx, ry, half = rx * excess, ry * excess, half / excess
            sine = min(abs(half), 1)
            centre = half / abs(half) * math.sqrt(1 - sine * sine) * (1j if is_large == is_sweep else -1j)
            turn = math.tau - 2 * math.asin(sine) if is_large else 2 * math.asin(sine)
            middle = (start + end) / 2 + axis * complex(rx * centre.real, ry * centre.imag)
            self._sweep(middle, rx, ry, axis, cmath.phase(half - centre), turn if is_sweep else -turn)
            self.polylines[-1].pop()
        self.polylines[-1].append(end)

    def _sweep(self, centre: complex, rx: float, ry: float, axis: complex, start: float, turn: float) -> None:
        chords = self._chords(
            abs(turn) * max(1 / _WIDEST_TURN, math.sqrt(max(rx, ry) / (8 * self._tolerance)))
        )
        angles = start + np.arange(1, chords + 1) * (turn / chords)
        self.polylines[-1] += (centre + axis * (rx * np.cos(angles) + 1j * ry * np.sin(angles))).tolist()

    def _chords(self, wanted: float) -> int:
        chords = max(math.ceil(min(wanted, _MOST_CHORDS)), 1)
        self._spend(chords)
        return chords

    def _spend(self, points: int) -> None:
        self._room -= points
        if self._room < 0:
            raise TooManyPointsError


def _commands(data: str) -> Iterator[tuple[str, list[float]]]:
    at, letter, end = 0, "", len(data.rstrip(" ,\n\t"))
    while at < end:
        command = _COMMAND.match(data, at)
        if command and (letter or command[1] in "Mm"):
            letter, start = command[1], command.end()
        else:
            letter, start = {"M": "L", "m": "l", "Z": "", "z": ""}.get(letter, letter), at
        found = _ARGUMENTS[letter.lower()].match(data, start) if letter else None
        if not found:
            raise ValueError(f"its data goes wrong at {data[at : at + 20].strip()!r}")
        yield letter, [float(number) for number in found.groups()]
        at = found.end()


@lru_cache(256)
def _bernstein(degree: int, chords: int) -> np.ndarray:
    shares, powers = np.arange(1, chords + 1)[:, None] / chords, np.arange(degree + 1)
    ways = [math.comb(degree, power) for power in range(degree + 1)]
    return (ways * shares**powers * (1 - shares) ** (degree - powers)).astype(complex)
