"""A long scan at five frames a second, in a process of its own so that its memory can be told."""

import multiprocessing
import re
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.mapping.cases import cell
from benchmarks.row import Row, cpu_timed
from holocell.formats.depth_frame import DepthFrame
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
        growth, megabytes = pool.submit(_scan, count).result()
    yield Row("mapping.long_scan_peak_mb", count, megabytes, "< 1000", megabytes < 1000)
    target = f"<= {_TIMING_NOISE}"
    yield Row("mapping.long_scan_late_over_early_time", count, growth, target, growth <= _TIMING_NOISE)


def _scan(count: int) -> tuple[float, float]:
    """Return the time of a frame after the whole scan over that after one lap, and the peak memory [MB]."""
    lap, rng = list(walk(cell(0), 0, _LAP)), np.random.default_rng(0)

    def frame(index: int) -> DepthFrame:
        """Replay the lap with fresh errors of pose, so that returns keep falling in new voxels."""
        drift = from_xyz_rpy(np.full(3, _WANDER * index / count))
        jitter = from_xyz_rpy(rng.normal(0, 0.002, 3), rng.normal(0, 0.0006, 3))
        return replace(
            lap[index % _LAP], scan_from_sensor=drift @ lap[index % _LAP].scan_from_sensor @ jitter
        )

    def fused(frames: int) -> Fuser:
        fuser = Fuser(MappingSettings())
        for index in range(frames):
            fuser.add(frame(index))
        return fuser

    late = fused(count)
    late.scan().to_bytes()
    # Unlike getrusage, this does not count what the parent held when it forked.
    (peak,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    # The two take turns through one more lap, as the machine's own speed wanders over minutes.
    early = fused(_LAP)
    seconds = [[cpu_timed(each.add, frame(each.frames))[1] for each in (early, late)] for _ in range(_LAP)]
    early_time, late_time = np.median(seconds, axis=0).tolist()
    return late_time / early_time, int(peak) * 1024 / 1e6
