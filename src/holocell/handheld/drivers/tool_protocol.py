"""The lines between holocell and a hand-held tool's microcontroller. See docs/handheld-drivers.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from holocell.errors import InputError
from holocell.handheld.drivers.device_clock import WRAP, DeviceClock

VERSION = 1
WINDOWS_IN_LINE = 8
FURTHEST_AHEAD = 2.0
"""How far ahead the valve may be planned [s], so that a planner that dies leaves little behind."""


@dataclass(frozen=True)
class Window:
    """The valve is open from `start` to `end` [s]. An inkjet head fires the nozzles of `mask` meanwhile."""

    start: float
    end: float
    mask: Sequence[bool] | None = None


@dataclass(frozen=True)
class ToolInfo:
    """The slide's `travel` [m], centred on zero, and how many inkjet `nozzles` there are; either may be 0."""

    travel: float
    nozzles: int


@dataclass(frozen=True)
class ToolState:
    """What the tool reported at `time` [s, on the driver's clock]. `slide` is in metres from the centre."""

    time: float
    slide: float
    is_open: bool
    is_triggered: bool


def check_windows(windows: Sequence[Window], now: float, nozzles: int) -> None:
    """Refuse windows that are out of order, too far ahead, or not for this head."""
    previous = -math.inf
    for window in windows:
        if not (math.isfinite(window.start) and previous <= window.start <= window.end):
            raise InputError(
                f"the valve window {window.start} to {window.end} s is out of order. "
                "Give finite times that rise, with no overlap."
            )
        if window.end > now + FURTHEST_AHEAD:
            raise InputError(
                f"a valve window ends {window.end - now:.3g} s from now. "
                f"Plan at most {FURTHEST_AHEAD:g} s ahead, on the driver's clock."
            )
        if (size := 0 if window.mask is None else len(window.mask)) != nozzles:
            raise InputError(
                f"a firing mask has {size} nozzles, but the tool has {nozzles}. Make them agree."
            )
        previous = window.end


def window_word(window: Window, clock: DeviceClock, now: float) -> str:
    """Return `start:length[:mask]`. A start long past is brought nearer, as the clock wraps."""
    start = clock.ticks(max(window.start, now - FURTHEST_AHEAD))
    word = f"{start}:{(clock.ticks(window.end) - start) % WRAP}"
    if window.mask is None:
        return word
    return f"{word}:{sum(1 << nozzle for nozzle, fires in enumerate(window.mask) if fires):X}"
