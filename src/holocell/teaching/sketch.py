"""Collecting what a pen touches and draws."""

from collections import deque

import numpy as np

from holocell.errors import InputError
from holocell.settings.pen import PenSettings
from holocell.teaching.strokes import Stroke

_FEWEST = 3
"""Fewer samples in a row are a glimpse, and no line."""
_STEADY = 0.005  # [m]
_LONGEST = 30_000


class Sketch:
    """Touches and strokes in order. Where the pen was not seen, a stroke is broken into pieces."""

    def __init__(self, settings: PenSettings) -> None:
        self.is_drawing = False
        self._settings = settings
        self._marks: list[list[Stroke]] = []
        self._pieces: list[list[np.ndarray]] = []
        self._recent: deque[np.ndarray] = deque()
        self._was_missed = False

    @property
    def is_full(self) -> bool:
        """Whether the stroke being drawn must end."""
        return sum(map(len, self._pieces)) >= _LONGEST

    def see(self, time: float, tip: np.ndarray, direction: np.ndarray) -> None:
        """Take a measured pose of the pen, never a predicted one."""
        sample = np.concatenate([[time], tip, direction])
        if self._recent and time == self._recent[-1][0]:
            return
        if self._recent and not self._follows(self._recent[-1], sample):
            self._recent.clear()
        if self.is_drawing:
            if not self._recent or not self._pieces:
                self._pieces.append([])
            self._pieces[-1].append(sample)
        self._recent.append(sample)
        self._was_missed = False
        while len(self._recent) > _FEWEST and self._recent[0][0] < time - self._settings.touch_time:
            self._recent.popleft()

    def miss(self) -> None:
        """Say that the pen is not seen now."""
        self._was_missed = True

    def lose(self) -> None:
        """Forget where the pen is."""
        self._recent.clear()

    def touch(self) -> None:
        """Add the point at which the pen rests."""
        self._require_ended()
        if len(self._recent) < _FEWEST or self._was_missed:
            raise InputError("the pen is not in sight. Turn its markers to the camera.")
        samples = np.array(self._recent)
        middle = np.median(samples, axis=0)
        if np.quantile(np.linalg.norm(samples[:, 1:4] - middle[1:4], axis=1), 0.8) > _STEADY:
            raise InputError("the pen is moving. Hold it still on the point.")
        middle[4:] /= np.linalg.norm(middle[4:])
        self._marks.append([_stroke(middle[None])])

    def begin(self) -> None:
        """Begin a stroke."""
        self._require_ended()
        self.is_drawing = True

    def end(self) -> int:
        """End the stroke, and return how many pieces it has. One with none is dropped."""
        pieces = self._drawn()
        self.is_drawing, self._pieces = False, []
        if pieces:
            self._marks.append(pieces)
        return len(pieces)

    def undo(self) -> None:
        """Take back the stroke being drawn, or else the last touch or stroke with all its pieces."""
        if self.is_drawing:
            self.is_drawing, self._pieces = False, []
        elif self._marks:
            self._marks.pop()
        else:
            raise InputError("there is nothing to undo.")

    def clear(self) -> None:
        """Forget all that was touched and drawn."""
        self.is_drawing, self._pieces, self._marks = False, [], []

    def strokes(self) -> list[Stroke]:
        """Return every touch and unbroken piece, with those being drawn."""
        return [piece for mark in self._marks for piece in mark] + self._drawn()

    def _drawn(self) -> list[Stroke]:
        return [_stroke(np.array(piece)) for piece in self._pieces if len(piece) >= _FEWEST]

    def _follows(self, before: np.ndarray, sample: np.ndarray) -> bool:
        settings, pause = self._settings, sample[0] - before[0]
        # Frames that never came are as unseen as frames without the pen.
        usual = np.median(np.diff([each[0] for each in self._recent])) if len(self._recent) > 1 else pause
        is_gap = self._was_missed or pause > 2.5 * usual
        # Stamps that were given on arrival can bunch.
        furthest = settings.widest_gap if is_gap else max(settings.fastest * pause, 2 * settings.widest_gap)
        return bool(0 < pause <= settings.longest_gap and np.linalg.norm((sample - before)[1:4]) <= furthest)

    def _require_ended(self) -> None:
        if self.is_drawing:
            raise InputError("a stroke is being drawn. End it first.")


def _stroke(samples: np.ndarray) -> Stroke:
    return Stroke(samples[:, 0], samples[:, 1:4], samples[:, 4:])
