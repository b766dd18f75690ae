"""A long scan at five frames a second, in a process of its own so that its memory can be told."""

import multiprocessing
import re
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.mapping.cases import cell
from benchmarks.row import Row
from holocell.geometry.transforms import from_xyz_rpy
from holocell.mapping.fusion import Fuser
from holocell.settings.mapping import MappingSettings
from holocell.sim.headset import FRAME_PERIOD, walk

_LAP = 50
_WANDER = 0.02  # [m]; on each axis, by the end
_TIMING_NOISE = 1.2


def rows(full: bool) -> Iterator[Row]:
    """Scan for ten minutes, or for one."""
    count = round((600 if full else 60) / FRAME_PERIOD)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, megabytes = pool.submit(_scan, count).result()
    yield Row("mapping.long_scan_peak_mb", count, megabytes, "< 1000", megabytes < 1000)
    # Whole laps, so that both hold the same views. The first lap also loads code and allocates.
    laps = np.median(np.reshape(seconds, (-1, _LAP)), axis=1)[1:]
    third = max(len(laps) // 3, 1)
    growth = float(np.median(laps[-third:]) / np.median(laps[:third]))
    target = f"<= {_TIMING_NOISE}"
    yield Row("mapping.long_scan_late_over_early_time", count, growth, target, growth <= _TIMING_NOISE)


def _scan(count: int) -> tuple[list[float], float]:
    """Replay one lap with fresh errors of pose, so that returns keep falling in new voxels."""
    lap, rng = list(walk(cell(0), 0, _LAP)), np.random.default_rng(0)
    fuser, seconds = Fuser(MappingSettings()), []
    for index in range(count):
        frame = lap[index % _LAP]
        drift = from_xyz_rpy(np.full(3, _WANDER * index / count))
        jitter = from_xyz_rpy(rng.normal(0, 0.002, 3), rng.normal(0, 0.0006, 3))
        frame = replace(frame, scan_from_sensor=drift @ frame.scan_from_sensor @ jitter)
        start = time.process_time()
        fuser.add(frame)
        seconds.append(time.process_time() - start)
    fuser.scan().to_bytes()
    # Unlike getrusage, this does not count what the parent held when it forked.
    (peak,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return seconds, int(peak) * 1024 / 1e6
