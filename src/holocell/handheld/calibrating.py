"""Where a hand-held robot's nozzle or pen, and its camera, sit among its markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import AlignmentError, InputError
from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import apply, from_xyz_quaternion
from holocell.handheld.placing import workpiece_from_points
from holocell.settings.handheld_poses import CalibrationSettings, PlacingSettings
from holocell.settings.pen_tracking import PenTrackingSettings
from holocell.tracking.alignment import Alignment
from holocell.tracking.clock_offset import likely_offsets
from holocell.tracking.hand_eye import LEAST_PAIRS, fine_fit, least_turn, rough_fit
from holocell.tracking.pivot import Pivot, pivot
from holocell.tracking.pose_stream import Pairing, PoseStream, matched

_HOW_TO_MOVE = "Record 20 s with the board in view, tilting and rolling the robot by 30 degrees each way."
_MOST_POSES = 2000
_SCALE_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class NozzleFit:
    """The robot's frame, and by how much each pivot misses its stated point [m]."""

    markers_from_robot: np.ndarray
    misses: np.ndarray

    @property
    def rms(self) -> float:
        """The misses' root mean square [m]."""
        return float(np.sqrt(np.mean(self.misses**2)))


def pivot_of(markers: PoseTrack, settings: CalibrationSettings) -> Pivot:
    """Return the point, in the markers' frame, about which the robot was swung."""
    rows = PoseStream.cleaned(markers).rows
    limits = PenTrackingSettings(min_pivot_turn=settings.min_turn, max_pivot_error=settings.max_wander)
    poses = (from_xyz_quaternion(row[:3], row[3:]) for row in rows[:: len(rows) // _MOST_POSES + 1])
    return pivot(poses, limits)


def calibrate_nozzle(
    pivots: Sequence[Pivot], in_robot: ArrayLike, settings: CalibrationSettings
) -> NozzleFit:
    """Fit the robot's frame to three or more pivots, whose places `in_robot` are known."""
    tips = np.array([found.tip for found in pivots])
    try:
        pose = workpiece_from_points(tips, in_robot, PlacingSettings(tolerance=settings.tolerance))
    except InputError as error:
        raise AlignmentError(f"the pivots do not fit the robot's points: {error}") from error
    return NozzleFit(pose, np.linalg.norm(apply(pose, in_robot) - tips, axis=1))


def calibrate_camera(markers: PoseTrack, camera: PoseTrack, settings: CalibrationSettings) -> Alignment:
    """Fit the camera's poses over a still board to the markers' poses, on clocks within a second.

    `marker_from_head` is `markers_from_camera`, and `mocap_from_world` is `mocap_from_board`.
    """
    streams = _usable(markers, "markers'", settings), _usable(camera, "camera's", settings)
    fits = []
    for offset in (*likely_offsets(*streams, 1, 0.0), 0.0):
        if len((pairs := matched(*streams, offset, 200))[0]) >= LEAST_PAIRS:
            fits.append(
                fine_fit(Pairing.near(*streams, offset, _MOST_POSES), rough_fit(*pairs), offset, False)
            )
    fit = min(filter(None, fits), key=lambda fit: fit.error.sum(), default=None)
    if fit is None:
        raise AlignmentError("the recordings hardly overlap. Record both at once, on one clock.")
    _check_turn(fit.turn, settings)
    if abs(fit.scale - 1) > _SCALE_TOLERANCE and fit.error[1] <= settings.max_angle_error:
        raise AlignmentError(
            f"the markers travel {fit.scale:.3g} times as far as the camera. Measure the printed board, and "
            "write both in metres. If that is right, move the robot farther."
        )
    if fit.error[0] > settings.max_position_error or fit.error[1] > settings.max_angle_error:
        raise AlignmentError(
            f"camera and markers do not move as one body: they differ by {1000 * fit.error[0]:.0f} mm and "
            f"{math.degrees(fit.error[1]):.1f} degrees. Keep the board still, and check both mountings."
        )
    if fit.alignment.uncertainty > settings.max_uncertainty:
        raise AlignmentError(
            f"the motion tells where the camera sits only to {1000 * fit.alignment.uncertainty:.1f} mm. "
            f"{_HOW_TO_MOVE}"
        )
    return fit.alignment


def _usable(track: PoseTrack, whose: str, settings: CalibrationSettings) -> PoseStream:
    stream = PoseStream.cleaned(track)
    if len(stream.times) < LEAST_PAIRS:
        raise AlignmentError(f"the {whose} recording has {len(stream.times)} distinct poses. {_HOW_TO_MOVE}")
    if stream.period > 0.5:
        raise AlignmentError(f"the {whose} stamps are {stream.period:.4g} apart. Write them in seconds.")
    _check_turn(least_turn(stream.at(stream.times)[0].rotations), settings)
    return stream


def _check_turn(turn: float, settings: CalibrationSettings) -> None:
    if turn < settings.min_turn:
        raise AlignmentError(
            f"the robot turned too little: its stillest axis swung by {math.degrees(turn):.1f} degrees rms, "
            f"and {math.degrees(settings.min_turn):.1f} are needed. {_HOW_TO_MOVE}"
        )
