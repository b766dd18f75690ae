"""How far assistance lowers the squared dose error of a simulated user."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.row import Row
from holocell.handheld.spraying.examples import PATTERNS
from holocell.handheld.spraying.job import load_job
from holocell.settings.spraying import SprayMode, SpraySettings
from holocell.sim.spraying import simulate_spraying

SWEEPS = 80
_LEAST_CUT = 0.45


def rows(full: bool) -> Iterator[Row]:
    """The subset is the strips. Manual spraying is taken at its best sweep, and assisted at its last."""
    patterns = list(PATTERNS) if full else ["stripes"]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        runs = {
            mode: pool.map(partial(errors_by_sweep, mode), patterns) for mode in ("auto", "semi", "manual")
        }
        errors = {mode: np.array(list(run)) for mode, run in runs.items()}
    for mode in ("semi", "auto"):
        manual, assisted = errors["manual"].min(axis=1), errors[mode][:, -1]
        ours, peer = float(assisted.mean()), float(manual.mean())
        met = bool((assisted <= (1 - _LEAST_CUT) * manual).all())
        target = f"{_LEAST_CUT:.0%} below manual on each pattern"
        yield Row(f"handheld.spray_{mode}_squared_error", len(patterns), ours, target, met, peer, peer / ours)


def errors_by_sweep(mode: SprayMode, pattern: str) -> np.ndarray:
    """Every mode gets the same user and the same number of sweeps, unless nothing is left to spray."""
    workpiece, seed = load_job(f"demo:{pattern}").workpiece, list(PATTERNS).index(pattern)
    errors = simulate_spraying(workpiece, SpraySettings(mode=mode), seed, SWEEPS, gives_up=False).errors
    return np.pad(errors, (0, SWEEPS + 1 - len(errors)), mode="edge")
