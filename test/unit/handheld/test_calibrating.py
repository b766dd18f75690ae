import numpy as np
import pytest
from unit.handheld.calibration_scenes import MARKERS_FROM_CAMERA, MARKERS_FROM_ROBOT, POINTS, swung, waved

from holocell.errors import AlignmentError, FileError, InputError
from holocell.formats.handheld_calibration import read_camera_from_markers, read_markers_from_robot
from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import pose_difference
from holocell.handheld.calibrating import calibrate_camera, calibrate_nozzle, pivot_of
from holocell.settings.handheld_poses import CalibrationSettings

SETTINGS = CalibrationSettings()


def test_nozzle():
    pivots = [pivot_of(swung(point, seed=seed), SETTINGS) for seed, point in enumerate(POINTS)]
    fit = calibrate_nozzle(pivots, POINTS, SETTINGS)
    distance, angle = pose_difference(fit.markers_from_robot, MARKERS_FROM_ROBOT)
    assert distance < 3e-4 and angle < np.radians(0.2) and 0 < fit.rms < 3e-4
    with pytest.raises(AlignmentError, match="mm apart"):
        calibrate_nozzle([pivots[1], pivots[0], pivots[2]], POINTS, SETTINGS)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [({"swing": 0.05}, "too little"), ({"swing": (0.5, 0, 0)}, "one axis"), ({"slip": 0.003}, "wandered")],
)
def test_poor_pivots(fault, reason):
    with pytest.raises(InputError, match=reason):
        pivot_of(swung(POINTS[0], **fault), SETTINGS)


def test_camera():
    found = calibrate_camera(*waved(), SETTINGS)
    distance, angle = pose_difference(found.marker_from_head, MARKERS_FROM_CAMERA)
    assert distance < 0.001 and angle < np.radians(0.1)
    assert found.clock_offset == pytest.approx(-0.04, abs=0.002)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [({"swing": (0, 0, 0.8)}, "too little"), ({"scale": 1.05}, "printed board"), ({"late": 99}, "overlap")],
)
def test_poor_camera_recordings(fault, reason):
    with pytest.raises(AlignmentError, match=reason):
        calibrate_camera(*waved(**fault), SETTINGS)


def test_recordings_of_two_motions():
    markers, camera = waved()
    with pytest.raises(AlignmentError, match="one body"):
        calibrate_camera(markers, PoseTrack(camera.times, camera.poses[::-1]), SETTINGS)


@pytest.mark.parametrize("read", [read_markers_from_robot, read_camera_from_markers])
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("format: 2", "format 2"),
        ("format: 1", "not calibrated"),
        ("robot: {position: [110, 0, 0], quaternion: [0, 0, 0, 1]}", "metres"),
        ("camera: {position: [0, 0, 0], quaternion: [0, 0, 0, 0]}", "quaternion"),
    ],
)
def test_bad_files(tmp_path, read, text, reason):
    (tmp_path / "robot.yaml").write_text(text)
    with pytest.raises(FileError, match=rf"robot\.yaml.*{reason}"):
        read(tmp_path / "robot.yaml")
