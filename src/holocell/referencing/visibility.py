"""Which parts of a placed arm the sensor could have seen, and which it saw straight through."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import apply, invert, rotate
from holocell.mapping.scan import Scan
from holocell.referencing.cloud import Cloud
from holocell.referencing.surface import ArmSurface
from holocell.referencing.viewless import Sides

_MOST_VIEWS = 24
_PROBES = 50
_GRAZING = np.cos(np.radians(70))
_MOST_LOOKUP_CELLS = 1024
_OCCLUDER_GAP = 0.1  # Of the arm's size. Anything closer in front may be what the arm was mistaken for.


@dataclass(frozen=True, eq=False)
class Sighting:
    """What the views say of each point of the arm's surface.

    Attributes:
        visible: It was in plain view at least once.
        seen_through: More rays passed through it than ended at it.
        dark: Most rays brought nothing back, as from black paint, or from nothing at all.
    """

    visible: np.ndarray
    seen_through: np.ndarray
    dark: np.ndarray


class _PixelLookup:
    """Finds the pixel that looks along a direction, for any lens, through a stereographic grid."""

    def __init__(self, rays: np.ndarray) -> None:
        self.rays = rays
        pixels = np.flatnonzero(rays.any(axis=2))
        spots = self._project(rays.reshape(-1, 3)[pixels])
        self._corner, extent = spots.min(axis=0), np.maximum(np.ptp(spots, axis=0), 1e-3)
        self._cell = max(np.sqrt(extent.prod() / len(pixels)) / 2, extent.max() / _MOST_LOOKUP_CELLS)
        self._corner = self._corner - 4 * self._cell
        grid = np.full((extent / self._cell).astype(int) + 9, -1)
        grid[tuple(((spots - self._corner) / self._cell).astype(int).T)] = pixels
        distances, nearest = ndimage.distance_transform_edt(grid < 0, return_indices=True)
        self._grid = np.where(distances < 3, grid[tuple(nearest)], -1)

    def pixels(self, directions: np.ndarray) -> np.ndarray:
        """Return a flat pixel index for each unit direction, or -1 outside the field of view."""
        cells = np.clip((self._project(directions) - self._corner) / self._cell, 0, None).astype(int)
        return self._grid[tuple(np.minimum(cells, np.array(self._grid.shape) - 1).T)]

    @staticmethod
    def _project(directions: np.ndarray) -> np.ndarray:
        return directions[:, :2] / np.maximum(1 + directions[:, 2:], 1e-3)


class _View:
    """A depth frame, ready to be asked what it measured towards a point."""

    def __init__(self, frame: DepthFrame, lookup: _PixelLookup) -> None:
        self.sensor_from_scan = invert(frame.scan_from_sensor)
        self.lookup = lookup
        self.ranges = frame.ranges.ravel()
        # Next to an outline, a pixel of background is no proof of empty space.
        returned = frame.ranges > 0
        nearest = ndimage.minimum_filter(np.where(returned, frame.ranges, np.inf), size=3)
        self.clear_ranges = np.where(returned, nearest, 0).ravel()


class Sight:
    """The lines of sight of a scan's views towards an arm at or near any of some `poses` (K, 4, 4).

    Attributes:
        has_views: False for a cloud or a mesh, of which `viewless` judges what could have been seen.
    """

    def __init__(self, scan: Scan, surface: ArmSurface, poses: np.ndarray) -> None:
        region = np.concatenate([apply(pose, surface.points[:_PROBES]) for pose in poses])
        lookups: list[_PixelLookup] = []
        facing = []
        for frame in scan.views:
            lookup = next((known for known in lookups if np.array_equal(known.rays, frame.rays)), None)
            if lookup is None:
                lookups.append(lookup := _PixelLookup(frame.rays))
            local = apply(invert(frame.scan_from_sensor), region)
            if (lookup.pixels(local / np.linalg.norm(local, axis=1, keepdims=True)) >= 0).any():
                facing.append((frame, lookup))
        spread = np.linspace(0, len(facing) - 1, min(len(facing), _MOST_VIEWS)).round().astype(int)
        self._views = [_View(*facing[index]) for index in spread]
        self._nearest, self._farthest = scan.min_range, scan.max_range
        self.has_views = bool(scan.views)
        self._sides = None
        if not self.has_views:
            centre = region.mean(axis=0)
            radius = np.linalg.norm(region - centre, axis=1).max() + surface.size / 2
            self._sides = Sides(surface, Cloud.of(scan).within(centre, radius), _GRAZING)

    def of(self, surface: ArmSurface, scan_from_base: np.ndarray, tolerance: float) -> Sighting:
        """Look at the arm in this pose. A ray passes through where it ends over `tolerance` [m] behind."""
        if self._sides:
            visible = self._sides.visible(scan_from_base, tolerance)
            return Sighting(visible, seen_through=np.zeros_like(visible), dark=np.zeros_like(visible))
        looks, blanks, passes, stops = np.zeros((4, len(surface.points)), int)
        for view in self._views:
            sensor_from_base = view.sensor_from_scan @ scan_from_base
            towards = invert(sensor_from_base)[:3, 3] - surface.points
            distances = np.linalg.norm(towards, axis=1)
            towards /= distances[:, None]
            incidence = np.vecdot(towards, surface.normals)
            in_range = (distances >= self._nearest) & (distances <= self._farthest)
            samples = np.flatnonzero(in_range & (incidence > _GRAZING))
            pixels = view.lookup.pixels(rotate(sensor_from_base, -towards[samples]))
            ranges = view.ranges[pixels]
            occluded = (ranges > 0) & (ranges < distances[samples] - _OCCLUDER_GAP * surface.size - tolerance)
            in_view = (pixels >= 0) & ~occluded
            in_view[in_view] = ~surface.is_shadowed(samples[in_view], towards[samples[in_view]])
            samples, pixels = samples[in_view], pixels[in_view]
            behind = distances[samples] + tolerance / incidence[samples]
            looks[samples] += 1
            blanks[samples] += view.ranges[pixels] == 0
            passes[samples] += view.clear_ranges[pixels] > behind
            stops[samples] += (view.ranges[pixels] > 0) & (view.ranges[pixels] <= behind)
        return Sighting(visible=looks > 0, seen_through=passes > stops, dark=2 * blanks > looks)
