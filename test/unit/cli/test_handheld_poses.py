import re
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from unit.handheld.calibration_scenes import MARKERS_FROM_CAMERA, MARKERS_FROM_ROBOT, POINTS, swung, waved

from holocell.formats.aruco_board import read_board
from holocell.formats.handheld_calibration import read_camera_from_markers, read_markers_from_robot
from holocell.formats.tum import read_tum, write_tum_rows


def test_the_sheet_has_the_board_files_markers_to_scale(forked):
    answer = forked.json("board", "--out", "a/board.svg", "--columns", 3, "--rows", 2, "--first-id", 10)
    board = read_board(forked.folder / answer["board"])
    sheet = ElementTree.parse(forked.folder / answer["out"]).getroot()
    dots = 4000 * 0.0254 / 72  # Four to a millimetre.
    shape = [round(dots * float(sheet.get(side).removesuffix("pt"))) for side in ("height", "width")]
    assert shape == [4 * 297, 4 * 210]
    image = np.full(shape, 255, np.uint8)
    ink = max((outline.get("d", "") for outline in sheet.findall(".//{*}path")), key=len)
    for cell in (dots * np.array(re.findall(r"[\d.]+", ink), float)).round().astype(int).reshape(-1, 4, 2):
        (left, top), (right, bottom) = cell.min(axis=0), cell.max(axis=0)
        image[top:bottom, left:right] = 0
    corners, ids, _ = cv2.aruco.ArucoDetector(board.codes()).detectMarkers(image)
    assert sorted(ids.ravel()) == list(range(10, 16))
    offsets = np.reshape(corners, (-1, 2)) / (4000, -4000) - board.corners(ids.ravel()).reshape(-1, 3)[:, :2]
    assert np.ptp(offsets, axis=0).max() < 3e-4


@pytest.mark.parametrize(
    ("words", "reason"),
    [(["--out", "b.jpg"], ".pdf"), (["--out", "b.pdf", "--rows", 99], "larger dictionary")],
)
def test_impossible_boards(forked, words, reason):
    assert reason in forked.refusal("board", *words)


def test_both_calibrations_share_a_file(forked):
    tracks = [*map(swung, POINTS), *waved(), swung(POINTS[0], 0.02)]
    for name, track in zip(("a", "b", "c", "markers", "camera", "still"), tracks, strict=True):
        write_tum_rows(forked.folder / name, track.times, track.poses)
    options = [*(f"--at={x},{y},{z}" for x, y, z in POINTS), "--out", "robot.yaml"]
    assert "still: the tool turned too little" in forked.refusal(
        "calibrate", "nozzle", "still", "b", "c", *options
    )
    assert len(forked.json("calibrate", "nozzle", "a", "b", "c", *options)["misses"]) == 3
    assert forked.json("calibrate", "camera", "markers", "camera", *options[3:])["position_rms"] < 0.003
    saved = forked.folder / "robot.yaml"
    assert np.allclose(read_markers_from_robot(saved), MARKERS_FROM_ROBOT, atol=0.002)
    assert np.allclose(MARKERS_FROM_CAMERA @ read_camera_from_markers(saved), np.eye(4), atol=0.002)


def test_poses_as_rostopic_prints_them(tmp_path):
    fields = [*(f"position.{axis}" for axis in "xyz"), *(f"orientation.{axis}" for axis in "xyzw")]
    header = "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.pose."
    row = "1700000000300000000,7,1700000000250000000,board,1.0,2.0,3.0,0.0,0.6,0.0,0.8"
    (tmp_path / "echo.csv").write_text(f"{header}{',field.pose.'.join(fields)}\n{row}\n")
    track = read_tum(tmp_path / "echo.csv")
    assert track.times == pytest.approx([1700000000.25], abs=1e-6)
    assert track.poses.tolist() == [[1, 2, 3, 0, 0.6, 0, 0.8]]
