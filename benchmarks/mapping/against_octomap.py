"""Fusion beside octomap-python's insertPointCloud: the same frames, range and size of cell."""

import time
from collections.abc import Iterator

import numpy as np
import octomap
from scipy.spatial import KDTree

from benchmarks.mapping.cases import cell
from benchmarks.row import Row
from holocell.mapping.fusion import Fuser, fuse
from holocell.mapping.scan import Scan
from holocell.settings.mapping import MappingSettings
from holocell.sim.headset import walk

_PLACES = 200_000
_OCCUPIED, _FREE, _UNKNOWN = 1, 0, -1  # As OctoMap labels them.


def rows(full: bool) -> Iterator[Row]:
    """Take turns on each Long Throw frame of one lap, then compare the two maps."""
    settings, world = MappingSettings(), cell(0)
    frames = list(walk(world, 0, 40 if full else 8))
    fuse(frames[:1], settings)  # Loads the compiled code.
    fuser, tree, seconds = Fuser(settings), octomap.OcTree(2 * settings.spacing), []
    for frame in frames:
        points, eye = frame.points(), frame.scan_from_sensor[:3, 3].copy()
        start = time.perf_counter()
        fuser.add(frame)
        middle = time.perf_counter()
        tree.insertPointCloud(points, eye, maxrange=settings.max_range)
        seconds.append((middle - start, time.perf_counter() - middle))
    ours, peer = (1000 * np.median(seconds, axis=0)).tolist()
    yield Row("mapping.fuse_frame_ms", len(frames), ours, "ratio >= 10", peer >= 10 * ours, peer, peer / ours)

    scan = fuser.scan()
    surface, _ = world.mesh().transformed(world.scan_from_base).sample(1_000_000, np.random.default_rng(0))
    count, share = _agreement(scan, tree, KDTree(surface, balanced_tree=False))
    yield Row("mapping.agreement_with_octomap_percent", count, 100 * share, ">= 98", share >= 0.98)


def _agreement(scan: Scan, tree: octomap.OcTree, truth: KDTree) -> tuple[int, float]:
    """Compare random voxels that both maps have seen, over two voxels from any true surface."""
    grain, rng = scan.free_space.grain, np.random.default_rng(0)
    places = rng.uniform(scan.points.min(axis=0), scan.points.max(axis=0), (_PLACES, 3))
    centres = (np.floor(places / grain) + 0.5) * grain
    centres = centres[np.isinf(truth.query(centres, distance_upper_bound=2 * grain)[0])]
    gaps, _ = KDTree(scan.points, balanced_tree=False).query(
        centres, p=np.inf, distance_upper_bound=grain / 2
    )
    ours = np.where(np.isfinite(gaps), _OCCUPIED, np.where(scan.is_seen_free(centres), _FREE, _UNKNOWN))
    theirs = tree.getLabels(centres)
    both = (ours != _UNKNOWN) & (theirs != _UNKNOWN)
    return int(both.sum()), float((ours == theirs)[both].mean())
