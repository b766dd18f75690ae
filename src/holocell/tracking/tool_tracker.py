"""Find tools with reflective markers in frames of brightness and depth."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot

import numpy as np

from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.rigid_fit import distance_from_line, fit_rigid
from holocell.geometry.transforms import apply
from holocell.settings.pen_tracking import PenTrackingSettings
from holocell.tracking.marker_matching import assignments, distances, fit_on_rays
from holocell.tracking.spots import Spots, Window, find_spots
from holocell.tracking.tool import Tool, check_tools
from holocell.tracking.tool_motion import ToolMotion, ToolPose

__all__ = ["ToolPose", "ToolTracker"]

_SIZE_RATIO = 2.2  # between the spots of one tool, or a spot and its sphere
_MEMORY = 100  # frames
_RIVAL = 1.5  # a second reading must fit this many times worse to be ruled out
_SWOLLEN = 1.15  # times the next largest spot of its tool: a reflection may have joined the marker


@dataclass(frozen=True, eq=False)
class _Match:
    tool: int
    spots: frozenset[int]
    points: np.ndarray
    scan_from_tool: np.ndarray
    rms: float
    follows: bool


class _ShapeError:
    """How far a tool's file is from the tool. Bearings fitted to a wrong shape would tilt the pose."""

    def __init__(self, tool: Tool, noise: float) -> None:
        self._distances, self._noise = distances(tool.markers), noise
        self._mean, self._count = np.zeros_like(self._distances), 0
        self.size = 0.0

    def add(self, points: np.ndarray) -> None:
        """Average the errors of the distances, and count what noise does not explain."""
        self._count = min(self._count + 1, _MEMORY)
        self._mean += (distances(points) - self._distances - self._mean) / self._count
        excess = (
            np.vdot(self._mean, self._mean) / (self._mean.size - len(points)) - self._noise**2 / self._count
        )
        self.size = float(max(excess, 0) / 2) ** 0.5


class ToolTracker:
    """Tracks tools from frame to frame. Tools that could be mistaken for each other are refused."""

    def __init__(self, tools: Sequence[Tool], settings: PenTrackingSettings | None = None) -> None:
        self.tools, self._settings = tuple(tools), settings or PenTrackingSettings()
        check_tools(self.tools, self._settings.depth_noise)
        self._radii = sorted({tool.marker_radius for tool in self.tools})
        self._motions = [ToolMotion(tool, self._settings) for tool in self.tools]
        self._shapes = [_ShapeError(tool, self._settings.depth_noise) for tool in self.tools]
        self._window: Window | None = None

    def add(self, frame: DepthFrame) -> list[ToolPose]:
        """Return each tool's pose at the time of `frame`."""
        if not self.tools:
            return []
        spots = find_spots(frame, self._radii, self._settings, self._window)
        matches = self._match(frame, spots)
        if self._window and not self._is_complete(matches):
            spots = find_spots(frame, self._radii, self._settings)
            matches = self._match(frame, spots)
        self._window = None
        if self._is_complete(matches):
            self._window = Window.around(frame, spots, [s for each in matches.values() for s in each.spots])
        poses = []
        for index, (tool, motion) in enumerate(zip(self.tools, self._motions, strict=True)):
            if match := matches.get(index):
                seen = len(match.spots)
                poses.append(
                    ToolPose(tool.name, frame.time, "tracked", match.scan_from_tool, seen, match.rms)
                )
                motion.add(poses[-1])
                if seen == len(tool.markers):
                    self._shapes[index].add(match.points)
            else:
                motion.add(ToolPose(tool.name, frame.time, "lost", None))
                poses.append(motion.at(frame.time))
        return poses

    def at(self, time: float) -> list[ToolPose]:
        """Return each tool's pose between recent frames, or shortly after the last."""
        return [motion.at(time) for motion in self._motions]

    def _is_complete(self, matches: dict[int, _Match]) -> bool:
        return sum(len(match.spots) for match in matches.values()) == sum(len(t.markers) for t in self.tools)

    def _match(self, frame: DepthFrame, spots: Spots) -> dict[int, _Match]:
        """Give each spot to one tool at most: readings with more markers first, then the likelier."""
        matches: dict[int, _Match] = {}
        taken: set[int] = set()
        for count in range(max(len(tool.markers) for tool in self.tools), 2, -1):
            free = np.array([spot for spot in range(len(spots.sizes)) if spot not in taken], int)
            readings = [
                match
                for index, tool in enumerate(self.tools)
                if index not in matches and len(tool.markers) >= count <= len(free)
                for match in self._readings(index, frame, spots, free, count)
            ]
            readings.sort(key=lambda match: (not match.follows, match.rms))
            while readings:
                best = readings[0]
                rivals = [other for other in readings if other.tool == best.tool or other.spots & best.spots]
                readings = [other for other in readings if other not in rivals]
                doubt = _RIVAL * max(best.rms, self._settings.depth_noise / 2)
                if best.follows or all(other.rms > doubt for other in rivals[1:]):
                    matches[best.tool] = best
                    taken |= best.spots
        return matches

    def _readings(
        self, index: int, frame: DepthFrame, spots: Spots, free: np.ndarray, count: int
    ) -> list[_Match]:
        tool, settings, readings = self.tools[index], self._settings, []
        centres = spots.centres[tool.marker_radius]
        is_partial = count < len(tool.markers)
        for order in assignments(tool.markers, centres[free], count, settings.tolerance):
            markers, chosen = tool.markers, free[order]
            if is_partial:
                markers, chosen = markers[order >= 0], chosen[order >= 0]
            sizes = spots.sizes[chosen].tolist() + ([tool.marker_radius] if tool.marker_radius else [])
            if max(sizes) > _SIZE_RATIO * min(sizes):
                continue
            if is_partial and distance_from_line(markers) < settings.tolerance:
                continue
            points, along = centres[chosen], settings.depth_noise * spots.doubts[chosen]
            across = hypot(settings.bearing_noise, self._shapes[index].size / hypot(*points[0].tolist()))
            pose, rms = fit_on_rays(markers, points, across, along)
            pose = frame.scan_from_sensor @ pose
            follows = self._motions[index].could_reach(frame.time, pose)
            # Three spots fit a triangle by chance too often to be believed against the last frame.
            if count == 3 and follows is False:
                continue
            limit = settings.tolerance * (0.5 if is_partial and not follows else 1.0)
            if rms > limit:
                continue
            # With a marker to spare, a poor fit gives way to a reading of the others.
            is_poor = count > 3 and rms > settings.depth_noise
            if is_poor and (
                _has_swollen(spots.sizes[chosen]) or (not follows and _fits_swapped(markers, points))
            ):
                continue
            readings.append(_Match(index, frozenset(chosen.tolist()), points, pose, rms, bool(follows)))
        return readings


def _has_swollen(sizes: np.ndarray) -> bool:
    second, largest = np.sort(sizes)[-2:]
    return bool(largest > _SWOLLEN * second)


def _fits_swapped(markers: np.ndarray, points: np.ndarray) -> bool:
    """Tell whether another order fits about as well. One displaced spot can put it beyond `tolerance`."""

    def misfit(order: np.ndarray) -> float:
        return float(np.linalg.norm(apply(fit_rigid(points[order], markers), markers) - points[order]))

    own = np.arange(len(markers))
    doubt = _RIVAL * misfit(own)
    orders = assignments(markers, points, len(markers), 2**0.5 * doubt)
    return any((order != own).any() and misfit(order) <= doubt for order in orders)
