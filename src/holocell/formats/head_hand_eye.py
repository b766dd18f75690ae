"""StreamRecorder's `<date>_head_hand_eye.csv`."""

from collections import Counter
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.hololens import unix_time
from holocell.formats.recording import CUT_SHORT, NO_POSE
from holocell.formats.table import read_table
from holocell.formats.wearer import NATIVE_JOINTS, Wearer, native_hand, native_look, native_pose

HEAD_HAND_EYE = "_head_hand_eye.csv"
_COLUMNS, _LEFT, _RIGHT, _GAZE = 861, 17, 434, 851
_SAME_MOMENT = 0.001
"""The recorder writes some moments twice, with times a few ticks apart [s]."""
_LAYOUT = f"{_COLUMNS} numbers: ticks, the head, two hands and the gaze"


def read_head_hand_eye(path: Path) -> tuple[list[Wearer], Counter[str]]:
    """Return the samples in order of time, which the file's rows are not, and the rows skipped by reason."""
    table = read_table(path)
    samples: list[Wearer] = []
    skipped: Counter[str] = Counter()
    for cells, row in zip(table.rows, table.numbers(_COLUMNS, _LAYOUT), strict=True):
        if len(cells) < _COLUMNS:
            skipped[CUT_SHORT] += 1
        elif not np.isfinite(row[0]) or (head := native_pose(row[1:_LEFT].reshape(4, 4))) is None:
            skipped[NO_POSE] += 1
        else:
            origin, direction = row[_GAZE + 1 : _GAZE + 4], row[_GAZE + 5 : _GAZE + 8]
            gaze = native_look(origin, direction) if row[_GAZE] == 1 else None
            time = unix_time(int(Decimal(cells[0])))
            samples.append(Wearer(time, head, gaze, _hand(row[_LEFT:]), _hand(row[_RIGHT:])))
    if not samples:
        raise FileError(f"{path}: no row has a head pose. Expected {_LAYOUT}. Copy or record it again.")
    samples.sort(key=lambda sample: sample.time)
    kept = samples[:1] + [new for old, new in pairwise(samples) if new.time - old.time > _SAME_MOMENT]
    skipped["repeated"] = len(samples) - len(kept)
    return kept, +skipped


def _hand(values: np.ndarray) -> np.ndarray | None:
    return native_hand(values[1 : 1 + 16 * NATIVE_JOINTS].reshape(-1, 4, 4)) if values[0] == 1 else None
