"""Find a tool's tip from poses in which it swings about that tip."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from holocell.errors import InputError
from holocell.settings.pen_tracking import PenTrackingSettings

_FEWEST = 10


@dataclass(frozen=True, eq=False)
class Pivot:
    """The `tip` in the tool's frame, and how far it wandered as an `rms` [m]."""

    tip: np.ndarray
    rms: float


def pivot(scan_from_tool_poses: Iterable[np.ndarray], settings: PenTrackingSettings | None = None) -> Pivot:
    """Return the point of the tool that stayed still. Up to a fifth of the poses may be slips."""
    settings = settings or PenTrackingSettings()
    poses = np.array(list(scan_from_tool_poses), float).reshape(-1, 4, 4)
    poses = poses[np.isfinite(poses).all(axis=(1, 2))]
    if len(poses) < _FEWEST:
        raise InputError(
            f"the tool was seen in {len(poses)} frames, and a pivot needs {_FEWEST}. "
            "Keep its markers in view while you swing it."
        )
    kept = np.ones(len(poses), bool)
    for _ in range(6):
        offsets = poses[:, :3] - poses[kept, :3].mean(axis=0)
        turns, shifts = offsets[kept, :, :3].reshape(-1, 3), offsets[kept, :, 3].ravel()
        tip, _, _, spreads = np.linalg.lstsq(turns, -shifts)
        gaps = np.linalg.norm(offsets @ np.append(tip, 1), axis=1)
        swing, rms = spreads / np.sqrt(kept.sum()), float(np.sqrt(np.mean(gaps[kept] ** 2)))
        kept = gaps <= max(2.5 * np.median(gaps), np.quantile(gaps, 0.8))
    if swing[2] < settings.min_pivot_turn:
        how = "about one axis only" if swing[0] >= 1.5 * settings.min_pivot_turn else "too little"
        raise InputError(
            f"the tool turned {how}: its stillest axis swung by {np.degrees(swing[2]):.1f} degrees rms, and "
            f"{np.degrees(settings.min_pivot_turn):.1f} are needed. Swing it in a wide cone about its tip."
        )
    if rms > settings.max_pivot_error:
        raise InputError(
            f"the tip wandered by {1000 * rms:.1f} mm rms, and {1000 * settings.max_pivot_error:.1f} are "
            "allowed. Rest it in a dent, and keep the tracker still."
        )
    return Pivot(tip, rms)
