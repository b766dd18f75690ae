import cv2
import numpy as np
import pytest
from unit.tracking.board_scenes import BOARD, FISHEYE, LENS, photograph, view

from holocell.errors import AlignmentError, InputError
from holocell.formats.camera_info import Camera
from holocell.geometry.transforms import apply, invert, pose_difference
from holocell.settings.handheld_poses import BoardSettings
from holocell.tracking.board_pose import BoardTracker

PINHOLE = Camera(640, 480, 520, 515, 325, 236)
TRUTH = view(0.3, 0.5, 1.0, 0.4)


def assert_near(found, truth, metres=0.002):
    distance, angle = pose_difference(found.board_from_camera, truth)
    assert distance < metres and angle < 0.01


def projected(board_from_camera, ids, noise=0.2, seed=0):
    points = apply(invert(board_from_camera), BOARD.corners(ids)) @ PINHOLE.matrix().T
    return points[..., :2] / points[..., 2:] + np.random.default_rng(seed).normal(0, noise, (len(ids), 4, 2))


@pytest.fixture(scope="module")
def image():
    return photograph(TRUTH, smear=3)


@pytest.mark.parametrize("camera", [LENS, FISHEYE, PINHOLE])
def test_pose_through_blur_noise_and_distortion(camera):
    assert_near(BoardTracker(BOARD, camera).locate(photograph(TRUTH, camera, blur=1.3)), TRUTH)


def test_half_hidden_board(image):
    tracker, hidden = BoardTracker(BOARD, LENS), image.copy()
    cv2.circle(hidden, (260, 260), 150, 90, -1)
    found = tracker.locate(hidden)
    assert found.markers < 0.6 * tracker.locate(image).markers
    assert_near(found, TRUTH)


def test_sixteen_bits(image):
    assert_near(BoardTracker(BOARD, LENS).locate(image.astype(np.uint16) * 16), TRUTH)


def test_stray_and_bent_markers_are_left_out():
    ids = np.arange(12)
    pixels = projected(TRUTH, ids)
    pixels[3] += 60
    pixels[7, 1] += 2
    found = BoardTracker(BOARD, PINHOLE).solve(np.r_[ids, 99], np.concatenate([pixels, pixels[:1]]))
    assert found.markers == 10
    assert_near(found, TRUTH, 0.004)


def test_far_views_are_ambiguous_and_never_flipped():
    truth, ids = view(2.5, 0.4), np.array([0, 1, 5, 6])
    tracker = BoardTracker(BOARD, PINHOLE, BoardSettings(max_position_bound=10))
    for seed in range(20):
        with pytest.raises(AlignmentError, match="two poses"):
            tracker.solve(ids, projected(truth, ids, seed=seed))


def test_a_loose_view_is_refused():
    ids = np.array([16, 17, 18])
    with pytest.raises(AlignmentError, match="holds the camera only"):
        BoardTracker(BOARD, PINHOLE).solve(ids, projected(view(0.5, 0.05), ids))


def test_the_bound_matches_the_scatter():
    ids, tracker = np.arange(10, 25), BoardTracker(BOARD, PINHOLE)
    found = [tracker.solve(ids, projected(TRUTH, ids, 0.4, seed)) for seed in range(60)]
    scatter = np.linalg.eigvalsh(np.cov([pose.board_from_camera[:3, 3] for pose in found], rowvar=False))
    assert np.mean([pose.position_bound for pose in found]) == pytest.approx(3 * scatter[-1] ** 0.5, rel=0.3)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"columns": 7, "rows": 5}, "lie where the board has them"),
        ({"dictionary": "4X4_50"}, "0 of the board's markers"),
        ({"gap": 0.004}, "board file"),
        ({"gap": 0.012}, "marker and gap"),
    ],
)
def test_another_board_is_refused(image, change, reason):
    with pytest.raises(AlignmentError, match=reason):
        BoardTracker(BOARD.model_copy(update=change), LENS).locate(image)


def test_a_wrong_lens_is_refused(image):
    with pytest.raises(AlignmentError, match="calibration"):
        BoardTracker(BOARD, FISHEYE).locate(image)


def test_another_image_size_is_refused(image):
    with pytest.raises(InputError, match="320 x 240"):
        BoardTracker(BOARD, LENS).locate(image[::2, ::2])
