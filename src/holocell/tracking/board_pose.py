"""A camera's pose from its view of an ArUco board. A view that cannot tell the pose is refused."""

from dataclasses import dataclass

import cv2
import numpy as np

from holocell.errors import AlignmentError, InputError
from holocell.formats.aruco_board import Board
from holocell.formats.camera_info import Camera
from holocell.geometry.transforms import invert, pose_difference, transform
from holocell.settings.handheld_poses import BoardSettings

_CLEARLY = 25.0  # By how much chi-squared must favour a pose over its mirror image in tilt: 5 sigma.
_AGREEING = 0.6  # The least share of the markers that must lie where the board has them.
_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-6)


@dataclass(frozen=True, eq=False)
class BoardPose:
    """The pose of the camera's optical frame: x right, y down, z forward.

    Attributes:
        markers: How many were used.
        error: Their corners' rms residual [pixels].
        position_bound: 3 sigma in the loosest direction, from the corners' noise alone [m].
    """

    board_from_camera: np.ndarray
    markers: int
    error: float
    position_bound: float


@dataclass(frozen=True, eq=False)
class _Fit:
    camera_from_board: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray
    shrinking: float  # How far the markers' edges seem drawn in [pixels].

    @property
    def squares(self) -> float:
        return float(np.sum(self.residuals**2))


class BoardTracker:
    """Finds one board in the images of one camera. Each image stands alone, so no error is carried on."""

    def __init__(self, board: Board, camera: Camera, settings: BoardSettings | None = None) -> None:
        self.board, self.camera, self._settings = board, camera, settings or BoardSettings()
        parameters = cv2.aruco.DetectorParameters()
        parameters.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
        parameters.relativeCornerRefinmentWinSize = 0.7  # Of a cell; the default is too small for blur.
        parameters.cornerRefinementWinSize = 8
        parameters.minMarkerDistanceRate = 0.05  # The default merges the markers of a close grid.
        self._detector = cv2.aruco.ArucoDetector(board.codes(), parameters)

    def locate(self, grey: np.ndarray) -> BoardPose:
        """Return the pose for a grey image, or raise an `AlignmentError` that says why there is none."""
        if grey.shape != (self.camera.height, self.camera.width):
            raise InputError(
                f"the image is {' x '.join(map(str, grey.shape[::-1]))}, but the camera was calibrated at "
                f"{self.camera.width} x {self.camera.height}. Calibrate it at the size that it sends."
            )
        if grey.dtype != np.uint8:
            grey = np.nan_to_num(grey.astype(np.float32), posinf=0).clip(min=0)
            grey = (grey * (255 / max(grey.max(), 1e-9))).astype(np.uint8)
        corners, ids, _ = self._detector.detectMarkers(grey)
        return self.solve(np.ravel([] if ids is None else ids), np.reshape(corners, (-1, 4, 2)))

    def solve(self, ids: np.ndarray, pixels: np.ndarray) -> BoardPose:
        """As `locate`, from markers that are already found: their ids, and their corners (N, 4, 2)."""
        ours = np.isin(ids, self.board.ids)
        self._check_count(int(ours.sum()), 0)
        model = self.board.corners(ids[ours].astype(int))
        seen, kept = self._undistorted(pixels[ours].astype(float))
        self._check_count(int(kept.sum()), len(model))
        kept[kept] = self._coplanar(model[kept], seen[kept])
        self._check_count(int(kept.sum()), len(model))
        best, *others = self._fits(model[kept], seen[kept])
        # A finger on a corner moves it by little enough to pass for coplanar.
        misses = np.linalg.norm(best.residuals.reshape(-1, 4, 2), axis=2)
        limit = 4 * max(float(np.median(misses)), self._settings.corner_noise)
        if (misses > limit).any():
            kept[kept] = misses.max(axis=1) <= limit
            self._check_count(int(kept.sum()), len(model))
            best, *others = self._fits(model[kept], seen[kept])
        return self._judged(best, others, int(kept.sum()))

    def _check_count(self, count: int, seen: int) -> None:
        if count >= max(self._settings.least_markers, _AGREEING * seen):
            return
        if count < seen:
            raise AlignmentError(
                f"only {count} of the {seen} markers in view lie where the board has them. Check the board "
                "file and the camera's calibration, and keep the board flat."
            )
        raise AlignmentError(
            f"{count} of the board's markers are in view, and {self._settings.least_markers} are needed. "
            "Point the camera at it, and check its dictionary."
        )

    def _undistorted(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the corners as a pinhole would see them, and for which markers the lens model can tell."""
        matrix, distortion = self.camera.matrix(), np.array(self.camera.distortion, float)
        if self.camera.distortion_model == "equidistant":
            lens, undistort = cv2.fisheye, cv2.fisheye.undistortPoints
        elif distortion.any():
            lens, undistort = cv2, getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        else:
            return pixels, np.ones(len(pixels), bool)
        flat = pixels.reshape(-1, 1, 2)
        plane = undistort(flat, matrix, distortion, R=np.eye(3), P=np.eye(3), criteria=_UNTIL)
        rays = np.concatenate([plane.reshape(flat.shape), np.ones((len(flat), 1, 1))], axis=2)
        again = lens.projectPoints(rays, np.zeros(3), np.zeros(3), matrix, distortion)[0]
        known = np.linalg.norm(again.reshape(pixels.shape) - pixels, axis=2) < 0.1
        return (rays @ matrix[:2].T).reshape(pixels.shape), known.all(axis=1)

    def _coplanar(self, model: np.ndarray, seen: np.ndarray) -> np.ndarray:
        limit = 4 * self._settings.max_error
        _, inliers = cv2.findHomography(model[..., :2].reshape(-1, 2), seen.reshape(-1, 2), cv2.RANSAC, limit)
        return np.zeros(len(model), bool) if inliers is None else inliers.reshape(-1, 4).all(axis=1)

    def _fits(self, model: np.ndarray, seen: np.ndarray) -> list[_Fit]:
        """Return both poses that a plane allows, the better first."""
        _, turns, shifts, _ = cv2.solvePnPGeneric(
            model.reshape(-1, 3), seen.reshape(-1, 2), self.camera.matrix(), None, flags=cv2.SOLVEPNP_IPPE
        )
        starts = [np.r_[turn.ravel(), shift.ravel(), 0] for turn, shift in zip(turns, shifts, strict=True)]
        if len(starts) < 2 or not np.isfinite(starts).all():
            raise AlignmentError("no pose fits the markers. Check the board file.")
        return sorted((self._refined(model, seen, start) for start in starts), key=lambda fit: fit.squares)

    def _refined(self, model: np.ndarray, seen: np.ndarray, state: np.ndarray) -> _Fit:
        """Fit the pose, and how far blur and glare have pulled all corners in, which would pass for range."""
        inwards = (model.mean(axis=1, keepdims=True) - model).reshape(-1, 3)
        matrix = self.camera.matrix()
        for _ in range(20):
            points = model.reshape(-1, 3) + state[6] * inwards
            pixels, slopes = cv2.projectPoints(points, state[:3], state[3:6], matrix, None)
            pose = transform(cv2.Rodrigues(state[:3])[0], state[3:6])
            by_shift = slopes[:, 3:6]
            by_shrinking = np.sum(by_shift * np.repeat(inwards @ pose[:3, :3].T, 2, axis=0), axis=1)
            residuals = seen.ravel() - pixels.ravel()
            step = np.linalg.lstsq(np.column_stack([slopes[:, :6], by_shrinking]), residuals)[0]
            if np.abs(step).max() < 1e-6:
                break
            state = state + step
        # The slopes again, for a shift and a turn of the camera about its own centre.
        by_turn = np.cross(np.repeat(points @ pose[:3, :3].T + pose[:3, 3], 2, axis=0), by_shift)
        shrinking = float(state[6] * np.sqrt(np.mean(by_shrinking**2)))
        return _Fit(pose, residuals, np.column_stack([by_shift, by_turn, by_shrinking]), shrinking)

    def _judged(self, best: _Fit, others: list[_Fit], markers: int) -> BoardPose:
        settings, board_from_camera = self._settings, invert(best.camera_from_board)
        error = float(np.sqrt(best.squares / (4 * markers)))
        if not (error <= settings.max_error and board_from_camera[2, 3] > 0):
            raise AlignmentError(
                f"the corners miss the best pose by {error:.1f} pixels rms, and {settings.max_error:g} are "
                "allowed. Check the board file and the camera's calibration, and keep the board flat."
            )
        if abs(best.shrinking) > settings.max_edge_shift:
            raise AlignmentError(
                f"the markers' edges lie {abs(best.shrinking):.1f} pixels from where they should. "
                "Check marker and gap in the board file, and the camera's focus and exposure."
            )
        variance = max(best.squares / (8 * markers - 7), settings.corner_noise**2)
        for other in others:
            apart = pose_difference(best.camera_from_board, other.camera_from_board)[1]
            if apart > settings.max_angle_bound and other.squares - best.squares < _CLEARLY * variance:
                raise AlignmentError(
                    f"two poses {np.degrees(apart):.0f} degrees apart fit the view about as well. "
                    "Move nearer, or show more of the board."
                )
        covariance = variance * np.linalg.inv(best.jacobian.T @ best.jacobian)
        position, angle = (
            3 * float(np.sqrt(np.linalg.eigvalsh(block)[-1]))
            for block in (covariance[:3, :3], covariance[3:6, 3:6])
        )
        if not (position <= settings.max_position_bound and angle <= settings.max_angle_bound):
            raise AlignmentError(
                f"the view holds the camera only to {1000 * position:.0f} mm and {np.degrees(angle):.1f} "
                "degrees. Move nearer, show more of the board, or look at it more from the side."
            )
        return BoardPose(board_from_camera, markers, error, position)
