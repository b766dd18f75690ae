"""How a second world lies to the headset's, and finding that from matched points."""

from dataclasses import dataclass, field

import numpy as np

from holocell.errors import AlignmentError
from holocell.geometry.rigid_fit import distance_from_line, fit_rigid
from holocell.geometry.transforms import apply
from holocell.settings.alignment import AlignmentSettings

_LEAST_WIDTH = 0.005  # [m]; nobody places a point more finely
_LEAST_WIDTH_SHARE = 0.03
_SCALE_TOLERANCE = 1.25
_FARTHEST = 1e8  # [m]


@dataclass(frozen=True, eq=False)
class Alignment:
    """`mocap_from_marker(t + clock_offset) @ marker_from_head = mocap_from_world @ world_from_head(t)`.

    Attributes:
        position_rms, angle_rms: What is left unexplained, without the outliers [m, rad].
        pairs, outliers: How many matched poses or points were used, and how many rejected.
        uncertainty: The standard deviation of the marker offset in its loosest direction [m].
    """

    mocap_from_world: np.ndarray
    position_rms: float
    pairs: int
    marker_from_head: np.ndarray = field(default_factory=lambda: np.eye(4))
    clock_offset: float = 0.0
    angle_rms: float = 0.0
    outliers: int = 0
    uncertainty: float = 0.0
    warnings: tuple[str, ...] = ()


def align_points(in_mocap: np.ndarray, in_world: np.ndarray, settings: AlignmentSettings) -> Alignment:
    """Align by (N, 3) points that are known in both worlds, in the same order."""
    if len(in_mocap) != len(in_world) or len(in_mocap) < 3:
        raise AlignmentError(
            f"there are {len(in_mocap)} mocap points and {len(in_world)} headset points. "
            "Give the same three or more in both, in the same order."
        )
    if not (np.abs([in_mocap, in_world]) < _FARTHEST).all():
        raise AlignmentError("a point is not finite, or is absurdly far away. Measure it again.")
    mocap_size, world_size = (np.sqrt(points.var(axis=0).sum()) for points in (in_mocap, in_world))
    _check_width(in_mocap, _LEAST_WIDTH_SHARE * mocap_size)
    _check_width(in_world, _LEAST_WIDTH_SHARE * world_size)
    if not 1 / _SCALE_TOLERANCE < mocap_size / world_size < _SCALE_TOLERANCE:
        raise AlignmentError(
            f"the mocap points lie {mocap_size / world_size:.4g} times as far apart as the headset's. "
            "Check that they are the same points, and both in metres."
        )
    mocap_from_world = fit_rigid(in_mocap, in_world)
    rms = _rms_gap(in_mocap, in_world)
    mirrored = _rms_gap(in_mocap, in_world * (1, 1, -1))
    if rms > max(2 * _LEAST_WIDTH, 5 * mirrored):
        raise AlignmentError(
            "the points match as mirror images. Check their order, and that both worlds are right-handed."
        )
    if rms > settings.max_position_error:
        worst = np.linalg.norm(apply(mocap_from_world, in_world) - in_mocap, axis=1).argmax()
        raise AlignmentError(
            f"the points miss each other by {1000 * rms:.0f} mm rms, point {worst + 1} the most. "
            "Check their order and units, and measure that one again."
        )
    _check_width(in_world, 3 * rms)
    return Alignment(mocap_from_world, rms, len(in_mocap))


def _rms_gap(in_a: np.ndarray, in_b: np.ndarray) -> float:
    return float(np.linalg.norm(apply(fit_rigid(in_a, in_b), in_b) - in_a) / np.sqrt(len(in_a)))


def _check_width(points: np.ndarray, least: float) -> None:
    if distance_from_line(points) < max(least, _LEAST_WIDTH):
        raise AlignmentError(
            "the points are collinear, or too nearly so for their error, which leaves the turn about "
            "their line open. Add a point well away from that line."
        )
