"""Measure a tool from frames in which it is shown to the camera."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from holocell.errors import InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.rigid_fit import fit_rigid, nearest_rotation
from holocell.geometry.transforms import apply
from holocell.settings.pen_tracking import PenTrackingSettings
from holocell.tracking.marker_matching import assignments
from holocell.tracking.spots import find_spots
from holocell.tracking.tool import MOST_MARKERS, Tool, check_tools

_FEWEST, _MOST_VIEWS, _SEEDS = 5, 240, 8
_SHARE = 0.7  # of the frames must show the whole tool
_SPAN = 0.2  # [m] from a marker to the farthest of its tool
_DIMMEST = 0.25  # as a share of the third most reflective spot


def define_tool(
    frames: Iterable[DepthFrame], name: str, marker_radius: float, settings: PenTrackingSettings | None = None
) -> Tool:
    """Return the largest group of spots that keeps its shape. Its origin and tip are the markers' middle."""
    settings = settings or PenTrackingSettings()
    Tool(name, np.eye(3) / 2, marker_radius)  # Refuse a bad name or radius before the long work.
    views = [_candidates(frame, marker_radius, settings) for frame in frames]
    views = [view for view in views if len(view) >= 3]
    if len(views) < _FEWEST:
        raise InputError(
            f"three or more markers were seen in {len(views)} frames, and a tool needs {_FEWEST}. "
            "Hold it 0.3 to 0.6 m from the camera, with its markers in view."
        )
    views = views[:: -(-len(views) // _MOST_VIEWS)]
    trial = views[:: -(-len(views) // 30)]
    groups = [_rigid_group(seed, trial, settings.tolerance) for seed in trial[:: -(-len(trial) // _SEEDS)]]
    markers = max(groups, key=lambda group: (len(group), len(_sightings(group, trial, settings.tolerance))))
    if len(markers) < 3:
        raise InputError(
            "no three markers kept their distances from frame to frame. Show one rigid tool, with all its "
            "markers in view, away from shiny things."
        )
    for _ in range(3):
        sightings = _sightings(markers, views, settings.tolerance) or [markers]
        markers = np.mean([apply(fit_rigid(markers, points), points) for points in sightings], axis=0)
    tool = Tool(name, _on_own_axes(markers), marker_radius)
    check_tools([tool], settings.depth_noise)
    return tool


def _candidates(frame: DepthFrame, radius: float, settings: PenTrackingSettings) -> np.ndarray:
    spots = find_spots(frame, [radius], settings)
    if len(spots.shines) < 3:
        return np.empty((0, 3))
    return spots.centres[radius][spots.shines >= _DIMMEST * spots.shines[2]][: 2 * MOST_MARKERS]


def _rigid_group(seed: np.ndarray, views: list[np.ndarray], tolerance: float) -> np.ndarray:
    """Grow a group from each point of `seed`, nearest first, while most views still show it."""
    best: list[int] = []
    for distances in cdist(seed, seed):
        group: list[int] = []
        for point in np.argsort(distances)[: np.count_nonzero(distances < _SPAN)]:
            grown = seed[[*group, point]]
            shown = sum(len(assignments(grown, view, len(grown), tolerance)) > 0 for view in views)
            if shown >= _SHARE * len(views) and len(group) < MOST_MARKERS:
                group.append(int(point))
        best = max(best, group, key=len)
    return seed[best]


def _sightings(markers: np.ndarray, views: list[np.ndarray], tolerance: float) -> list[np.ndarray]:
    def misfit(points: np.ndarray) -> float:
        return float(np.linalg.norm(apply(fit_rigid(points, markers), markers) - points))

    readings = (view[assignments(markers, view, len(markers), tolerance)] for view in views)
    return [min(points, key=misfit) for points in readings if len(points)]


def _on_own_axes(markers: np.ndarray) -> np.ndarray:
    """Centre the markers, with x along their longest extent and z along their shortest."""
    centred = markers - markers.mean(axis=0)
    return centred @ nearest_rotation(np.linalg.svd(centred)[2].T)
