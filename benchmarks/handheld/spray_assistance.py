"""How far assistance lowers the squared dose error of a simulated user."""

from collections.abc import Iterator

import numpy as np

from benchmarks.row import Row
from holocell.handheld.spraying.examples import PATTERNS
from holocell.handheld.spraying.job import load_job
from holocell.settings.spraying import SprayMode, SpraySettings
from holocell.sim.spraying import SprayRun, simulate_spraying

SWEEPS = 80
_LEAST_CUT = 0.45


def rows(full: bool) -> Iterator[Row]:
    """The subset is the strips. Manual spraying is taken at its best sweep, and assisted at its last."""
    patterns = list(PATTERNS) if full else ["stripes"]
    manual = np.array([min(attempt(pattern, "manual").errors) for pattern in patterns])
    for mode in ("semi", "auto"):
        assisted = np.array([attempt(pattern, mode).errors[-1] for pattern in patterns])
        ours, peer = float(assisted.mean()), float(manual.mean())
        met = bool((assisted <= (1 - _LEAST_CUT) * manual).all())
        target = f"{_LEAST_CUT:.0%} below manual on each pattern"
        yield Row(f"handheld.spray_{mode}_squared_error", len(patterns), ours, target, met, peer, peer / ours)


def attempt(pattern: str, mode: SprayMode) -> SprayRun:
    """Every mode gets the same user and the same number of sweeps."""
    workpiece, seed = load_job(f"demo:{pattern}").workpiece, list(PATTERNS).index(pattern)
    return simulate_spraying(workpiece, SpraySettings(mode=mode), seed, SWEEPS, gives_up=False)
