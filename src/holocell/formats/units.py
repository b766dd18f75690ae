"""The units that a file may state, each with its size in SI."""

import math
from collections.abc import Iterable

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
ANGLE_UNITS = {"rad": 1.0, "deg": math.pi / 180}


def _metric(prefix: str) -> tuple[str, ...]:
    return tuple(prefix + word for word in ("metre", "metres", "meter", "meters"))


_SPELLINGS = {
    "s": ("sec", "secs", "seconds"),
    "ms": ("msec", "millis", "milliseconds"),
    "us": ("µs", "μs", "usec", "micros", "microseconds"),
    "ns": ("nanoseconds",),
    "m": _metric(""),
    "cm": _metric("centi"),
    "mm": _metric("milli"),
    "in": ("inch", "inches"),
    "ft": ("feet",),
    "rad": ("radians",),
    "deg": ("°", "degree", "degrees"),
    "rad/s": ("rad s^-1", "rad_s", "rad/sec"),
    "deg/s": ("°/s", "dps", "deg_s", "deg/sec"),
    "m/s2": ("m/s^2", "m/s²", "m s^-2", "m_s2", "m/s/s"),
    "g": (),
    "ut": ("µt", "μt"),
}
UNIT_OF = {spelling: unit for unit, others in _SPELLINGS.items() for spelling in (unit, *others)}


def unit_named(spelling: str) -> str | None:
    """Return our name for a unit in lower case, or None if it is none that we know."""
    return UNIT_OF.get(spelling)


def looks_like_degrees(angles: Iterable[float]) -> bool:
    """Tell whether an angle of an orientation is more than anybody writes in radians: a turn and a half."""
    return any(abs(angle) > 3 * math.pi for angle in angles)
