"""Where the workpiece or the drawing plane is: by touched points, a tracked marker body, or both."""

import math
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.rigid_fit import fit_rigid
from holocell.geometry.transforms import apply, invert, is_rigid, transform
from holocell.handheld.spraying.pose_history import PoseHistory
from holocell.settings.handheld_poses import PlacingSettings

_SLIMMEST = 0.1  # A triangle's least height over its longest side; a slimmer one magnifies a slip tenfold.


def plane_from_points(
    touched: ArrayLike, seen_from: ArrayLike | None = None, settings: PlacingSettings | None = None
) -> np.ndarray:
    """Return `world_from_plane` from its origin, a point along its x axis, and one on the side of +y.

    z points out of the paper. With `seen_from`, any point in front of it, a mirrored order is refused.
    """
    points = _points(touched, "the touched points")
    if len(points) != 3:
        raise InputError(f"a plane takes 3 touched points, not {len(points)}.")
    _check_spread(points, "the touched points", settings or PlacingSettings())
    along, normal = points[1] - points[0], np.cross(points[1] - points[0], points[2] - points[0])
    x, z = along / np.linalg.norm(along), normal / np.linalg.norm(normal)
    if seen_from is not None and not (np.asarray(seen_from, float) - points[0]) @ z > 0:
        raise InputError(
            "the touched points run clockwise, which would mirror the drawing. Touch the bottom left "
            "corner, then the bottom edge to its right, then a point above."
        )
    return transform(np.column_stack([x, np.cross(z, x), z]), points[0])


def workpiece_from_points(
    touched: ArrayLike, model_points: ArrayLike, settings: PlacingSettings | None = None
) -> np.ndarray:
    """Return `world_from_workpiece` from three or more of the model's points, touched in order."""
    settings = settings or PlacingSettings()
    points, model = _points(touched, "the touched points"), _landmarks(model_points, settings)
    if len(points) != len(model):
        raise InputError(f"{len(points)} points were touched, but the model names {len(model)}.")
    _check_spread(points, "the touched points", settings)
    gaps = {
        (a, b): (math.dist(points[a], points[b]), math.dist(model[a], model[b]))
        for a, b in combinations(range(len(model)), 2)
    }
    (a, b), (found, wanted) = max(gaps.items(), key=lambda gap: abs(gap[1][0] - gap[1][1]))
    if abs(found - wanted) > settings.tolerance:
        raise InputError(
            f"touched points {a + 1} and {b + 1} are {1000 * found:.1f} mm apart, but {1000 * wanted:.1f} mm "
            "on the model. Touch them again in order, and check the model's units."
        )
    world_from_workpiece = fit_rigid(points, model)
    miss = np.linalg.norm(apply(world_from_workpiece, model) - points, axis=1).max()
    if miss > 2 * settings.tolerance:
        raise InputError(
            f"the touched points miss the model's by up to {1000 * miss:.1f} mm, though their distances "
            "agree. Check that the model is not the workpiece's mirror image."
        )
    return world_from_workpiece


class Placement:
    """A workpiece (with `model_points`) or a plane (without), and the marker body on it if `tracked`.

    Touches on a tracked item are kept in its body's frame, so it may move between them. Until it has been
    touched, a tracked item is at `body_from_item` if that is given, and else nowhere.

    Attributes:
        body_from_item: For an item that is not tracked, the body is the world. None until it is placed.
    """

    def __init__(
        self,
        name: str,
        *,
        tracked: bool,
        model_points: ArrayLike | None = None,
        body_from_item: ArrayLike | None = None,
        settings: PlacingSettings | None = None,
    ) -> None:
        self.name, self.tracked = name, tracked
        self._settings = settings = settings or PlacingSettings()
        self._model = None if model_points is None else _landmarks(model_points, settings)
        self._body = PoseHistory(f"{name}'s marker body", settings.timeout)
        self._touches: list[np.ndarray] = []
        self.body_from_item: np.ndarray | None = None
        if not tracked:
            self._body.fix(np.eye(4))
        if body_from_item is not None:
            self.body_from_item = self._rigid(body_from_item)

    @property
    def touches_left(self) -> int:
        """How many more touches place the item."""
        return (3 if self._model is None else len(self._model)) - len(self._touches)

    def track_body(self, time: float, world_from_body: ArrayLike) -> np.ndarray | None:
        """Take the body's pose, and return `world_from_item` at that time; None if it is not placed."""
        if not self.tracked:
            raise InputError(f"the {self.name} is not set to be tracked, so it has no marker body.")
        self._body.add(time, world_from_body)
        return None if self.body_from_item is None else np.asarray(world_from_body) @ self.body_from_item

    def touch(self, time: float, point: ArrayLike, seen_from: ArrayLike | None = None) -> bool:
        """Take a touched point in the world, and tell whether it was the last. `seen_from` is the hand.

        The first touch takes the old place away. After a refused set, begin again at the first point.
        """
        body_from_world = invert(self._body_at(time))
        self._touches.append(apply(body_from_world, _points(np.atleast_2d(point), "the touched point")[0]))
        self.body_from_item = None
        if self.touches_left:
            return False
        touches, self._touches = self._touches, []
        if self._model is None:
            front = None if seen_from is None else apply(body_from_world, seen_from)
            self.body_from_item = plane_from_points(touches, front, self._settings)
        else:
            self.body_from_item = workpiece_from_points(touches, self._model, self._settings)
        return True

    def place(self, time: float, world_from_item: ArrayLike) -> None:
        """Say where the item is at `time`, without touching it."""
        self.body_from_item = invert(self._body_at(time)) @ self._rigid(world_from_item)
        self._touches = []

    def clear(self) -> None:
        """Forget the place, and any touches so far."""
        self.body_from_item, self._touches = None, []

    def pose(self, now: float) -> np.ndarray | None:
        """Return `world_from_item`; None while it is not placed, or its body is stale."""
        if self.body_from_item is None or not self._body.is_fresh(now):
            return None
        return self._body_at(now) @ self.body_from_item

    def trouble(self, now: float) -> str:
        """Say why there is no pose, if there is none."""
        if not self._body.is_fresh(now):
            return f"the {self.name}'s marker body is not being tracked. Bring it into view."
        if self.body_from_item is None:
            return f"the {self.name} is not placed. Touch point {len(self._touches) + 1}."
        return ""

    def _body_at(self, time: float) -> np.ndarray:
        if not self._body.is_fresh(time):
            raise InputError(self.trouble(time))
        return self._body.at(np.array([time]))[0]

    def _rigid(self, pose: ArrayLike) -> np.ndarray:
        matrix = np.array(pose, dtype=float)
        if not is_rigid(matrix):
            raise InputError(f"the {self.name}'s place is not a finite, rigid transform. Check its source.")
        return matrix


def _points(values: ArrayLike, what: str) -> np.ndarray:
    try:
        points = np.array(values, dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
        raise InputError(f"{what}: expected finite x, y, z in metres.")
    return points


def _landmarks(values: ArrayLike, settings: PlacingSettings) -> np.ndarray:
    points = _points(values, "the model's points")
    if len(points) < 3:
        raise InputError(f"the model names {len(points)} points to touch. Give it 3 or more.")
    _check_spread(points, "the model's points", settings)
    return points


def _check_spread(points: np.ndarray, what: str, settings: PlacingSettings) -> None:
    start, end = max(combinations(points, 2), key=lambda pair: math.dist(*pair))
    length = math.dist(start, end)
    height = np.linalg.norm(np.cross(points - start, end - start), axis=1).max() / max(length, 1e-12)
    needed = max(settings.least_height, _SLIMMEST * length)
    if height < needed:
        raise InputError(
            f"{what} lie within {1000 * height:.0f} mm of one line, and {1000 * needed:.0f} mm are needed. "
            "Choose points that make a wide triangle."
        )
