"""The facts that `info` gives for a recorded head, gaze and hands."""

from pathlib import Path
from typing import Any

import numpy as np

from holocell.formats.wearer_files import read_wearer


def describe_wearer(path: Path) -> dict[str, Any]:
    """Return how much of each part was tracked."""
    samples, skipped = read_wearer(path)
    parts = ("head", "gaze", "left_hand", "right_hand")
    places = np.reshape([sample.head[:3, 3] for sample in samples if sample.head is not None], (-1, 3))
    return {
        "kind": "head, hands and gaze",
        "samples": len(samples),
        "skipped": dict(skipped),
        "tracked": {part: sum(getattr(sample, part) is not None for sample in samples) for part in parts},
        "duration_s": samples[-1].time - samples[0].time,
        "travelled_m": float(np.linalg.norm(np.diff(places, axis=0), axis=1).sum()),
    }
