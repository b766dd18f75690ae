"""The error-state Kalman filter's bookkeeping: it keeps the recent past, and rewinds it for a late fix."""

import math
from bisect import bisect_left, bisect_right, insort
from dataclasses import replace
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from holocell.settings.fusion import FusionSettings
from holocell.tracking import fusion_aids, fusion_start
from holocell.tracking import fusion_kernels as k
from holocell.tracking.fusion_aids import VARIANCES
from holocell.tracking.fusion_bank import Bank
from holocell.tracking.fusion_fixes import apply_fix, is_lost
from holocell.tracking.fusion_types import (
    ESTIMATE_WIDTH,
    UNKNOWN_POSITION,
    Estimate,
    Fix,
    FixCounts,
    sample_values,
)

_LONGEST_GAP = 2.0  # [s]; after a longer silence of the IMU, or a clock set back as far, all starts afresh
_FIRST_LOOK = 0.06  # [s]; the start is levelled again after this long, and each time that has doubled
_MOST_WAITING = 2000
_NO_ROWS = np.zeros((0, ESTIMATE_WIDTH))
_INDEX, _AT = attrgetter("index"), itemgetter(0)
_Event = tuple[int, float, np.ndarray | None]  # a sample's number, a time, and a fix or None for the aids


class KalmanFilter:
    """A `PoseFilter` that also learns the IMU's biases and scales, its mounting, and its clock's offset."""

    _time: float
    _count: int

    def __init__(self, settings: FusionSettings) -> None:
        self._settings = settings
        self._work = np.zeros((3, 18, k.SIZE))
        self._samples = np.zeros((4096, 10))
        self._waiting: list[np.ndarray] = []
        self._earlier = FixCounts()
        self._bank: Bank | None = None
        self._last_seen = np.zeros(3)
        self._forget()
        self._compile()

    @property
    def counts(self) -> FixCounts:
        """What became of the fixes so far."""
        earlier, bank = self._earlier, self._bank
        if bank is None:
            return earlier
        return FixCounts(
            earlier.used + bank.used,
            earlier.rejected + bank.rejected,
            earlier.untimely,
            earlier.recoveries + bank.recoveries,
        )

    def calibration(self) -> dict[str, Any]:
        """Return what has been learnt, in SI units. Vectors are in the IMU's axes."""
        if self._bank is None:
            return {}
        x = self._bank.states[0].copy()
        return {
            "gyro_bias": x[k.GYRO_BIAS : k.GYRO_BIAS + 3],
            "accel_bias": x[k.ACCEL_BIAS : k.ACCEL_BIAS + 3],
            "lever_arm": x[k.LEVER : k.LEVER + 3],
            "imu_from_body": x[k.IMU_FROM_BODY : k.IMU_FROM_BODY + 4],
            "clock_offset": float(x[k.CLOCK]),
            "position_noise": math.sqrt(self._bank.position_variance),
        }

    def add_imu(self, time: float, gyro: ArrayLike, accel: ArrayLike, mag: ArrayLike | None = None) -> bool:
        """Take a sample [s, rad/s, m/s² with gravity, any unit]; False if it is not newer than the last."""
        row = sample_values(time, gyro, accel, mag)
        if self._time - _LONGEST_GAP < time <= self._time:
            return False
        if self._time < time < self._due() and self._count < len(self._samples):
            self._samples[self._count] = row  # The bank catches up when it is next needed.
            self._count, self._time = self._count + 1, float(time)
        else:
            self._take(np.array([row]), _NO_ROWS)
        return True

    def add_samples(self, samples: np.ndarray) -> np.ndarray:
        """Take checked rows of t, gyro, accel, mag in rising time, and return a row of estimates for each."""
        out, done = np.zeros((len(samples), ESTIMATE_WIDTH)), 0
        while done < len(samples):
            # A run ends where anything else happens, so that no row depends on a later sample.
            end = max(done + 1, int(samples[:, 0].searchsorted(self._due())))
            self._take(samples[done:end], out[done:end])
            done = end
        return out

    def add_fix(self, fix: Fix) -> None:
        """Take a fix, however late. One that is ahead of the IMU waits for it."""
        row = np.empty(10)
        row[:8] = fix.row()
        row[8:] = (fix.position_sigma or math.nan) ** 2, (fix.angle_sigma or math.nan) ** 2
        if row[0] <= self._time:
            self._replay(self._file(row), _NO_ROWS)
            return
        insort(self._waiting, row, key=_AT)
        if len(self._waiting) > _MOST_WAITING:
            self._waiting.pop(0 if self._waiting[-1] is row else -1)
            self._count_untimely()

    def estimate(self) -> Estimate | None:
        """Return the state at the newest sample, or None before the first."""
        if self._bank is None:
            return None
        out = np.zeros((1, ESTIMATE_WIDTH))
        self._advance(self._bank, self._first + self._count - 1, out)
        return Estimate.from_row(self._time, out[0], self._time - self._bank.fix_time)

    def _due(self) -> float:
        return min(self._next_aid, self._next_look, self._waiting[0][0] if self._waiting else math.inf)

    def _compile(self) -> None:
        """Run each kernel once, so that the first real sample does not wait for the compiler."""
        self.add_imu(0.0, (0, 0, 0), (0, 0, 9.8))
        self.add_fix(Fix(0.0, (0, 0, 0)))
        self.estimate()
        self._forget()
        self._earlier = FixCounts()

    def _forget(self) -> None:
        self._earlier, self._bank = self.counts, None
        self._first = self._count = 0  # the number of the oldest sample that is kept, and how many are
        self._time = self._next_aid = self._next_look = self._began = -math.inf
        self._events: list[_Event] = []
        self._saved: list[Bank] = []  # each as it was after all the events at its sample

    def _count_untimely(self) -> None:
        self._earlier = replace(self._earlier, untimely=self._earlier.untimely + 1)

    def _take(self, rows: np.ndarray, out: np.ndarray) -> None:
        """Add samples, of which only a lone one may have anything fall due."""
        if abs(rows[0, 0] - self._time) >= _LONGEST_GAP:
            if now := self.estimate():
                self._last_seen = now.position
            self._forget()
            self._began = self._next_look = self._next_aid = float(rows[0, 0])
        if self._count + len(rows) > len(self._samples):
            self._samples = np.concatenate([self._samples, np.zeros((len(self._samples) + len(rows), 10))])
        self._samples[self._count : self._count + len(rows)] = rows
        self._count += len(rows)
        self._time = time = float(rows[-1, 0])

        changed: float = math.inf
        while self._waiting and self._waiting[0][0] <= time:
            changed = min(changed, self._file(self._waiting.pop(0)))
        if time >= self._next_aid:
            self._next_aid = time + fusion_aids.PERIOD
            self._drop_the_past()
            newest = self._first + self._count - 1
            insort(self._events, (newest, -math.inf, None), key=itemgetter(0, 1))
            changed = min(changed, newest)
        if time >= self._next_look:
            age = time - self._began
            self._next_look = time + max(age, _FIRST_LOOK) if age < 0.9 * fusion_start.LEVELLING else math.inf
            changed = 0
        self._replay(changed, out)

    def _file(self, fix: np.ndarray) -> float:
        """Put a fix among the events, and return the number of its sample; infinity if it is of no use."""
        times = self._samples[: self._count, 0]
        if fix[0] < max(self._time - self._settings.max_delay, times[0] - 0.05):
            self._count_untimely()
            return math.inf
        offset = 0.0 if self._bank is None else self._bank.states[0, k.CLOCK]
        index = self._first + min(int(times.searchsorted(fix[0] + offset)), self._count - 1)
        place = bisect_right(self._events, (index, fix[0]), key=itemgetter(0, 1))
        if any(event[1] == fix[0] for event in self._events[max(place - 2, 0) : place + 2]):
            return math.inf  # A repeat is no news.
        self._events.insert(place, (index, float(fix[0]), fix))
        return index

    def _replay(self, changed: float, out: np.ndarray) -> None:
        """Reach the newest sample, doing again all that happened from sample `changed` on."""
        bank = self._bank
        if changed < math.inf:
            del self._saved[bisect_left(self._saved, changed, key=_INDEX) :]
            done = self._saved[-1].index if self._saved else -1
            events = self._events[bisect_right(self._events, done, key=_AT) :]
            if bank is None or bank.index >= changed:
                bank = self._saved[-1].copy() if self._saved else self._start(0, None, None)
            for (index, _, fix), following in zip(events, [*events[1:], None], strict=True):
                self._advance(bank, index, _NO_ROWS)
                bank = self._aid(bank) if fix is None else self._correct(bank, fix)
                if following is None or following[0] > index:
                    self._saved.append(bank.copy())
        if bank is not None:
            self._advance(bank, self._first + self._count - 1, out)
        self._bank = bank

    def _advance(self, bank: Bank, index: int, out: np.ndarray) -> None:
        if index == bank.index and not len(out):
            return
        first, last = bank.index - self._first, index - self._first
        k.advance(bank.states, bank.covariances, bank.noise, self._samples, first, last, out, self._work)
        bank.index = index
        if not len(out):
            return
        if not bank.used:
            out[:, :3] = self._last_seen
            out[:, VARIANCES] += UNKNOWN_POSITION**2
            return
        if bank.used <= fusion_aids.YOUNG:
            fusion_aids.rein_in(bank, self._samples[last + 1 - len(out) : last + 1, 0], out)
        if bank.doubt:  # Either the fixes or the filter are wrong, and the bound covers both.
            out[:, VARIANCES] += bank.doubt**2 / 4

    def _start(self, index: int, fix: np.ndarray | None, old: Bank | None) -> Bank:
        kept = self._samples[: self._count]
        return fusion_start.start(index, kept, index - self._first, fix, self._settings, old)

    def _aid(self, bank: Bank) -> Bank:
        kept = self._samples[: bank.index - self._first + 1]
        fusion_aids.apply_aids(
            bank, kept[kept[:, 0].searchsorted(kept[-1, 0] - fusion_aids.PERIOD) :], self._work
        )
        return bank

    def _correct(self, bank: Bank, fix: np.ndarray) -> Bank:
        sample, gate = self._samples[bank.index - self._first], self._settings.gate
        if not bank.used:
            bank = self._start(bank.index, fix, None)
        elif bank.pose_time == -math.inf and not math.isnan(fix[4]):
            bank = self._start(bank.index, fix, bank)
        after = apply_fix(bank, sample, fix, gate, self._work)
        if not math.isfinite(after.states.sum()):  # Wild samples broke the sums.
            fresh = self._start(bank.index, fix, None)
            fresh.used, fresh.rejected, fresh.recoveries = bank.used, bank.rejected, bank.recoveries + 1
            return apply_fix(fresh, sample, fix, gate, self._work)
        if is_lost(bank, after, fix[0], self._settings):
            after = apply_fix(self._start(bank.index, fix, bank), sample, fix, gate, self._work)
            after.recoveries += 1
        return after

    def _drop_the_past(self) -> None:
        """Keep what the latest possible fix needs, and enough before that to level a new start."""
        times = self._samples[: self._count, 0]
        horizon = self._time - max(self._settings.max_delay + 0.5, 2 * fusion_start.LEVELLING + 1)
        stale = bisect_left(self._saved, self._first + int(times.searchsorted(horizon)), key=_INDEX) - 1
        if stale <= 0:
            return
        del self._saved[:stale]
        del self._events[: bisect_right(self._events, self._saved[0].index, key=_AT)]
        drop = self._saved[0].index - self._first
        self._samples[: self._count - drop] = self._samples[drop : self._count]
        self._first, self._count = self._first + drop, self._count - drop
