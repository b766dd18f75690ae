"""What one depth frame says about where the arm is.

A change is seven lengths [m]: a turn about the base times half the arm's reach, a shift, and how much later
the frame is stamped than was thought, times `DELAY_SCALE`. Turn and shift are in the base frame.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from holocell.geometry.transforms import apply, invert, rotate, transform
from holocell.referencing.moving_model import Patch
from holocell.referencing.refinement import closeness
from holocell.settings.following import FollowingSettings

DELAY_SCALE = 0.25
"""The speed at which a frame's usual error of timing weighs as much as that of its pose [m/s]."""
_NEAR_LIMITS = (3, 2, 1.3, 1)  # In tolerances, as are the next two.
_WIDE_LIMITS = (8, 6, 4, 3, 2, 1.3, 1)
_FARTHEST_SHIFT = 40
_INDEPENDENT = 40  # Neighbouring returns share their errors, so a frame counts as this many at most.
_WELL_MATCHED = 0.7
_CLEARLY_MORE = 1.3


def base_from_changed(change: np.ndarray, lever: float) -> np.ndarray:
    """Return the rigid part of a change as a transform."""
    return transform(Rotation.from_rotvec(change[:3] / lever).as_matrix(), change[3:6])


class PixelFinder:
    """Finds the pixel that looks along a direction, in any ray table."""

    def __init__(self, rays: np.ndarray) -> None:
        self.rays = rays
        self._pixels = np.flatnonzero(rays.any(axis=2) & np.isfinite(rays).all(axis=2))
        self._tree = cKDTree(rays.reshape(-1, 3)[self._pixels], balanced_tree=False)
        gaps = self._tree.query(self._tree.data[::37], k=2)[0][:, 1]
        self._pitch = float(gaps.max(initial=0, where=np.isfinite(gaps)))

    def towards(self, directions: np.ndarray) -> np.ndarray:
        """Return the flat index of each unit direction's pixel, or -1 if it is out of view."""
        nearest = self._tree.query(directions, distance_upper_bound=self._pitch)[1]
        return np.append(self._pixels, -1)[nearest]


@dataclass(frozen=True, eq=False)
class Sighting:
    """The arm as aligned to one frame. Counts are of the model's samples.

    Attributes:
        change: What aligns it.
        information: The inverse of the covariance of `change`, (7, 7).
        offset: How far that moves the arm's visible surface [m].
        returned: In view, with a return from the arm, from before it or from behind it.
        matched: With a return on the model.
        seen_through: With a return from behind, that the arm's motion does not excuse.
        outlined: The share of the outline with open space beside it. It is low if a board or wall matched.
    """

    change: np.ndarray
    information: np.ndarray
    offset: float
    returned: int
    matched: int
    seen_through: int
    outlined: float


@dataclass(frozen=True, eq=False)
class View:
    """One frame's `ranges`, and what it should show of the arm. `delay_doubt` is a deviation [s]."""

    ranges: np.ndarray
    finder: PixelFinder
    base_from_sensor: np.ndarray
    facing: Patch
    outline: Patch
    lever: float
    delay_doubt: float
    settings: FollowingSettings

    def sighting(self) -> Sighting:
        """Align the arm from where it is expected and, if that leaves much unmatched, from farther off."""
        near = self._aligned(np.zeros(7), _NEAR_LIMITS)
        if near.matched >= _WELL_MATCHED * near.returned:
            return near
        # An arm that is nearer than expected hides its own model, as anything else before it would.
        _, behind, sights = self._returns(self.facing.points)
        behind = behind[np.abs(behind) < _FARTHEST_SHIFT * self.settings.tolerance]
        start = np.zeros(7)
        if len(behind):
            start[3:6] = np.median(behind) * sights.mean(axis=0)
        wide = self._aligned(start, _WIDE_LIMITS)
        is_better = wide.matched > max(_CLEARLY_MORE * near.matched, _WELL_MATCHED * wide.returned)
        return wide if is_better else near

    def _aligned(self, change: np.ndarray, limits: tuple[float, ...]) -> Sighting:
        settings, tolerance = self.settings, self.settings.tolerance
        # A weak pull towards no change holds every direction that the frame leaves loose.
        pull = np.diag(1 / np.array([*[settings.jump] * 6, DELAY_SCALE * 2 * self.delay_doubt]) ** 2)
        for limit in tolerance * np.array(limits):
            points, normals = self._placed(self.facing, change)
            returns, behind, _ = self._returns(points)
            gaps = np.vecdot(returns - points, normals)
            weights = closeness(gaps, np.abs(behind) < 2 * limit, limit)
            weights /= max(weights.sum() / _INDEPENDENT, 1) * (tolerance / 3) ** 2
            slowing = -np.vecdot(self.facing.velocities, normals) / DELAY_SCALE
            jacobian = np.column_stack([np.cross(points, normals) / self.lever, normals, slowing])
            information = (jacobian.T * weights) @ jacobian
            change = change + np.linalg.solve(
                information + pull, jacobian.T @ (weights * gaps) - pull @ change
            )

        points, normals = self._placed(self.facing, change)
        returns, behind, _ = self._returns(points)
        is_matched = (np.abs(np.vecdot(returns - points, normals)) < tolerance) & (
            np.abs(behind) < 2 * tolerance
        )
        is_placed = np.linalg.norm(self.facing.velocities, axis=1) * self.delay_doubt < 2 * tolerance
        moves = apply(base_from_changed(change, self.lever), self.facing.points) - self.facing.points
        return Sighting(
            change,
            information,
            float(np.linalg.norm(moves[is_matched], axis=1).mean()) if is_matched.any() else 0.0,
            int(np.isfinite(behind).sum()),
            int(is_matched.sum()),
            int((is_placed & (behind > 2 * tolerance)).sum()),
            self._outlined(change),
        )

    def _outlined(self, change: np.ndarray) -> float:
        points, normals = self._placed(self.outline, change)
        margin = 2 * self.settings.tolerance
        on_edge, beside = (self._returns(points + out * normals)[1] for out in (-margin / 2, margin))
        is_arm = np.abs(on_edge) < 3 * margin
        is_open = ~(beside < on_edge + 2 * margin)
        return float((is_arm & is_open).sum() / max(is_arm.sum(), 1))

    def _placed(self, patch: Patch, change: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        moved = base_from_changed(change, self.lever)
        return apply(moved, patch.points - patch.velocities * change[6] / DELAY_SCALE), rotate(
            moved, patch.normals
        )

    def _returns(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the return towards each point, how far behind it that lies (or NaN), and the direction."""
        local = apply(invert(self.base_from_sensor), points)
        distances = np.linalg.norm(local, axis=1)
        sights = local / distances[:, None]
        pixels = self.finder.towards(sights)
        ranges = self.ranges.ravel()[pixels]
        is_valid = (pixels >= 0) & np.isfinite(ranges) & (ranges > 0) & (distances < self.settings.max_range)
        returns = np.where(is_valid[:, None], self.finder.rays.reshape(-1, 3)[pixels], 0)
        returns = returns * np.where(is_valid, ranges, 0)[:, None]
        behind = np.where(is_valid, ranges - distances, np.nan)
        return apply(self.base_from_sensor, returns), behind, rotate(self.base_from_sensor, sights)
