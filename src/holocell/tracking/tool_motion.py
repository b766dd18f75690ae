"""Where a tool is between and just after the frames that show it."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.geometry.transforms import apply, transform
from holocell.settings.pen_tracking import PenTrackingSettings
from holocell.tracking.tool import Tool

_KEPT = 256
_BASELINE = 0.04  # [s]; velocity from a shorter time than this is mostly noise
_SLACK = 0.3  # [rad]; the noise of a small tool's angle


@dataclass(frozen=True, eq=False)
class ToolPose:
    """A tool at one time.

    Attributes:
        state: Only `tracked` is a measurement. `interpolated` comes from `ToolTracker.at` alone.
        scan_from_tool: None while the tool is lost.
        seen: How many of its markers were seen.
        rms: How far they lie from the fitted tool [m]; 0 unless tracked.
    """

    name: str
    time: float
    state: Literal["tracked", "interpolated", "predicted", "lost"]
    scan_from_tool: np.ndarray | None
    seen: int = 0
    rms: float = 0.0


class ToolMotion:
    """One tool's recent measured poses."""

    def __init__(self, tool: Tool, settings: PenTrackingSettings) -> None:
        self._name, self._settings, self._middle = tool.name, settings, tool.markers.mean(axis=0)
        self._poses: deque[tuple[float, np.ndarray, ToolPose]] = deque(maxlen=_KEPT)

    def add(self, pose: ToolPose) -> None:
        """Keep a measured pose. If time has gone back, as in a replay, start afresh."""
        if self._poses and pose.time <= self._poses[-1][0]:
            self._poses.clear()
        if pose.scan_from_tool is not None:
            self._poses.append((pose.time, pose.scan_from_tool, pose))

    def could_reach(self, time: float, scan_from_tool: np.ndarray) -> bool | None:
        """Tell whether a hand could have moved the tool there; None if it was not seen lately."""
        if not self._poses or not 0 < (gap := time - self._poses[-1][0]) <= self._settings.predict_for:
            return None
        last, limits = self._poses[-1][1], self._settings
        change = scan_from_tool[:3] - last[:3]
        shift = change[:, :3] @ self._middle + change[:, 3]
        chord = np.vdot(change[:, :3], change[:, :3]) ** 0.5
        turn = 2 * np.arcsin(min(chord / 8**0.5, 1.0))
        is_near = (shift @ shift) ** 0.5 <= limits.max_speed * gap + limits.tolerance
        return bool(is_near and turn <= limits.max_turn_rate * gap + _SLACK)

    def at(self, time: float) -> ToolPose:
        """Return the pose at any recent time, marked with how it is known."""
        longest = self._settings.predict_for
        before = [entry for entry in self._poses if entry[0] <= time]
        if not before:
            return ToolPose(self._name, time, "lost", None)
        last = before[-1]
        if last[0] == time:
            return last[2]
        if len(before) < len(self._poses) and (after := self._poses[len(before)])[0] - last[0] <= 2 * longest:
            pose = self._blend(last[1], after[1], (time - last[0]) / (after[0] - last[0]))
            return ToolPose(self._name, time, "interpolated", pose)
        if not time - last[0] <= longest:
            return ToolPose(self._name, time, "lost", None)
        earlier = [entry for entry in before if _BASELINE <= last[0] - entry[0] <= _BASELINE + longest]
        if not earlier:
            return ToolPose(self._name, time, "predicted", last[1])
        first = earlier[-1]
        pose = self._blend(first[1], last[1], (time - first[0]) / (last[0] - first[0]))
        return ToolPose(self._name, time, "predicted", pose)

    def _blend(self, first: np.ndarray, second: np.ndarray, share: float) -> np.ndarray:
        """Move the markers' middle in a straight line, and turn at a steady rate."""
        turn = Rotation.from_matrix(first[:3, :3].T @ second[:3, :3]) ** share
        rotation = first[:3, :3] @ turn.as_matrix()
        middle = (1 - share) * apply(first, self._middle) + share * apply(second, self._middle)
        return transform(rotation, middle - rotation @ self._middle)
