import struct
import zlib

import cv2
import numpy as np
import pytest
import trimesh

from holocell.errors import FileError, InputError, ScanError
from holocell.formats.camera_info import Camera, read_camera_info
from holocell.formats.depth_folder import write_depth_folder
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.ply import write_ply
from holocell.formats.scan_sources import open_recording
from holocell.formats.tum import read_tum
from holocell.geometry.transforms import from_xyz_rpy, yaw_of

CAMERA = """image_width: 4
image_height: 3
camera_matrix: {rows: 3, cols: 3, data: [2, 0, 1, 0, 4, 1, 0, 0, 1]}
"""
AT_ORIGIN = "0 0 0 0 0 0 1"


def png(value=2000, width=4, height=3, bits=16):
    def chunk(name, body):
        return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))

    rows = (b"\0" + value.to_bytes(bits // 8, "big") * width) * height
    header = struct.pack(">IIBBBBB", width, height, bits, 0, 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(rows))
        + chunk(b"IEND", b"")
    )


def folder_of(folder, poses, images):
    (folder / "depth").mkdir(parents=True)
    (folder / "camera_info.yaml").write_text(CAMERA)
    (folder / "poses.tum").write_text(poses)
    for name, data in images.items():
        (folder / "depth" / name).write_bytes(data)
    return folder


def track_of(tmp_path, text):
    (tmp_path / "poses.tum").write_text(text)
    return read_tum(tmp_path / "poses.tum")


def test_depth_is_along_the_optical_axis_and_lands_at_its_pose(tmp_path):
    (frame,) = open_recording(folder_of(tmp_path, "1.5 10 20 30 0 0 0.7071068 0.7071068", {"1.5.png": png()}))
    points = frame.points().reshape(3, 4, 3)
    assert frame.time == 1.5
    assert np.allclose(points[..., 2], 32)
    assert np.allclose(points[2, 3], (10 - 0.5, 20 + 2, 32))


def test_frames_come_in_order_of_time_and_those_with_no_pose_are_counted(tmp_path):
    poses = f"10 {AT_ORIGIN}\n9 {AT_ORIGIN}\n11 nan nan nan nan nan nan nan\n12 0 0 0 0 0 0 0\n13\n"
    images = {f"{time}.png": png() for time in (9, 9.5, 10, 11, 12, 13, 14)}
    recording = open_recording(folder_of(tmp_path, poses, {**images, "._9.png": b"", "notes.txt": b""}))
    assert [frame.time for frame in recording] == [9, 10]
    assert (len(recording), recording.skipped) == (2, {"no pose": 5})
    assert "notes.txt" in recording.warnings[0]


def test_poses_are_interpolated_only_across_short_smooth_gaps(tmp_path):
    turned = f"0 0 {np.sin(0.1)} {np.cos(0.1)}"
    track = track_of(
        tmp_path, f"0 {AT_ORIGIN}\n0.1 0.04 0 0 {turned}\n0.2 2 0 0 {turned}\n1 2 0 0 {turned}\n1.05\n"
    )
    assert track.at(0.025)[0, 3] == pytest.approx(0.01)
    assert yaw_of(track.at(0.025)) == pytest.approx(0.05)
    assert track.at(1.001)[0, 3] == 2
    assert [track.at(time) for time in (-0.05, 0.15, 0.25, 1.02, 1.1)] == [None] * 5


def test_a_header_orders_the_columns_and_a_cut_last_row_is_left_out(tmp_path):
    track = track_of(tmp_path, "id,time,qw,qx,qy,qz,x,y,z\n7,2,1,0,0,0,4,5,6\n8,3,1,0")
    assert track.times.tolist() == [2]
    assert track.poses.tolist() == [[4, 5, 6, 0, 0, 0, 1]]


@pytest.mark.parametrize(
    ("row", "cause"), [("1 0 0 0 0 0 1", "7 values"), ("1 0 0 0 1 2 3 4", "length 5.48")]
)
def test_a_malformed_pose_is_named(tmp_path, row, cause):
    with pytest.raises(FileError, match=f"poses.tum, line 2: .*{cause}"):
        track_of(tmp_path, f"0 {AT_ORIGIN}\n{row}\n")


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (png(200, bits=8), "8-bit"),
        (png(width=5), "5 x 3 pixels"),
        (png()[:50], "damaged or cut short"),
        (png()[:45] + b"\xff" + png()[46:], "damaged or cut short"),
        (b"", "not a PNG"),
    ],
)
def test_a_bad_image_is_named_and_skipped_and_alone_is_an_error(tmp_path, capfd, image, cause):
    poses = f"0 {AT_ORIGIN}\n1 {AT_ORIGIN}\n"
    recording = open_recording(folder_of(tmp_path / "a", poses, {"0.png": image, "1.png": png()}))
    assert [frame.time for frame in (*recording, *recording)] == [1, 1]
    assert recording.skipped == {"damaged": 1}
    assert "0.png" in recording.warnings[0]
    with pytest.raises(ScanError, match=f"0.png: .*{cause}"):
        list(open_recording(folder_of(tmp_path / "b", poses, {"0.png": image})))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("poses", "images", "cause"),
    [
        (f"0 {AT_ORIGIN}", {}, "no depth frames"),
        (f"0 {AT_ORIGIN}", {"0.tiff": b""}, "0.tiff.*16-bit PNG"),
        ("", {"0.png": png()}, "poses.tum.*no poses"),
        (f"100 {AT_ORIGIN}", {"0.png": png()}, "no image has a pose.*100.000"),
    ],
)
def test_an_empty_recording_says_why(tmp_path, poses, images, cause):
    with pytest.raises(ScanError, match=cause):
        open_recording(folder_of(tmp_path, poses, images))


def test_what_is_no_recording_is_named(tmp_path):
    with pytest.raises(FileError, match="absent: cannot be read"):
        open_recording(tmp_path / "absent")
    with pytest.raises(ScanError, match="no depth frames"):
        open_recording(tmp_path)
    for name in "ab":
        (folder_of(tmp_path / name, "", {}) / "poses.tum").unlink()
    with pytest.raises(FileError, match=r"2 recordings \(a, b\)"):
        open_recording(tmp_path)
    with pytest.raises(FileError, match=r"poses\.tum is missing"):
        open_recording(tmp_path / "a")


def brown_conrady(x, y, k1, k2, p1, p2, k3, k4=0, k5=0, k6=0):
    r2 = x * x + y * y
    gain = np.polyval([k3, k2, k1, 1], r2) / np.polyval([k6, k5, k4, 1], r2)
    return x * gain + 2 * p1 * x * y + p2 * (r2 + 2 * x * x), y * gain + p1 * (
        r2 + 2 * y * y
    ) + 2 * p2 * x * y


def equidistant(x, y, *k):
    angle = np.arctan(np.hypot(x, y))
    gain = angle * np.polyval([*k[::-1], 1], angle**2) / np.hypot(x, y)
    return x * gain, y * gain


@pytest.mark.parametrize(
    ("model", "distort", "coefficients"),
    [
        ("plumb_bob", brown_conrady, (-0.28, 0.07, 0.002, -0.001, 0.01)),
        ("rational_polynomial", brown_conrady, (0.5, -0.02, 1e-4, 1e-4, -0.002, 0.84, 0.09, -0.01)),
        ("equidistant", equidistant, (-0.01, 0.04, -0.04, 0.007)),
        ("equidistant", equidistant, (0, 0, 0, 0)),
    ],
)
def test_rays_distort_back_to_their_pixels(model, distort, coefficients):
    rays = Camera(64, 48, 45, 44, 31.3, 23.6, model, coefficients).rays()
    x, y = distort(rays[..., 0] / rays[..., 2], rays[..., 1] / rays[..., 2], *coefficients)
    assert np.allclose([44 * y + 23.6, 45 * x + 31.3], np.indices((48, 64)), atol=0.01)


def test_pixels_beyond_the_lens_model_get_no_ray():
    has_ray = Camera(64, 48, 30, 30, 31.5, 23.5, "plumb_bob", (-0.4, 0, 0, 0, 0)).rays().any(axis=2)
    assert has_ray[24, 32]
    assert not has_ray[0, 0]


def test_an_echoed_camera_info_message_is_read(tmp_path):
    (tmp_path / "c.yaml").write_text("height: 3\nwidth: 4\nD: []\nK: [2, 0, 1, 0, 4, 1.5, 0, 0, 1]\n---\n")
    assert read_camera_info(tmp_path / "c.yaml") == Camera(4, 3, 2, 4, 1, 1.5, distortion=())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CAMERA.replace("image_width: 4", ""), "image_width"),
        (CAMERA.replace("[2,", "[0,"), "focal lengths"),
        (CAMERA.replace("[2,", "[.nan,"), "not finite"),
        (CAMERA.replace("[2, 0, 1, 0, 4, 1, 0, 0, 1]", "[2, 0, 0, 0, 4, 0, 1, 1, 1]"), "nine numbers"),
        (CAMERA + "distortion_model: omni\ndistortion_coefficients: [1]", "'omni' is not one of"),
        (CAMERA + "distortion_coefficients: [1, 2]", "coefficients, not 2"),
    ],
)
def test_a_bad_calibration_is_named(tmp_path, text, cause):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(FileError, match=f"c.yaml: .*{cause}"):
        read_camera_info(tmp_path / "c.yaml")


def test_a_written_folder_reads_back_and_is_never_overwritten(tmp_path):
    camera = Camera(16, 12, 14, 14, 7.5, 5.5, "plumb_bob", (-0.1, 0.01, 0, 0, 0))
    ranges = np.random.default_rng(0).uniform(0.5, 4, (12, 16))
    frame = DepthFrame(1.7e9 + 0.2, camera.rays(), ranges, from_xyz_rpy((1, 2, 3), (0.1, 2, -1)))
    write_depth_folder(tmp_path / "new/scan", [frame], camera)
    (again,) = open_recording(tmp_path / "new/scan")
    assert np.allclose(again.points(), frame.points(), atol=1e-3)
    with pytest.raises(FileError, match="already holds a scan"):
        write_depth_folder(tmp_path / "new/scan", [frame], camera)
    with pytest.raises(InputError, match="not this camera's"):
        write_depth_folder(tmp_path / "other", [frame], Camera(16, 12, 14, 14, 7.5, 5.5))


def test_a_real_image_agrees_with_opencv(data):
    folder = data / "real-arm/scan_2"
    (frame,) = open_recording(folder)
    depth = cv2.imread(str(folder / "depth/0.000000.png"), cv2.IMREAD_UNCHANGED) / 1000
    x, _, z = np.moveaxis(frame.rays * frame.ranges[..., None], 2, 0)
    assert np.allclose(z, depth, atol=1e-5)
    assert np.allclose(x, (np.arange(960) - 478.084625) / 534.626526 * depth, atol=1e-5)


def test_trimesh_opens_a_written_cloud(tmp_path):
    points = np.random.default_rng(0).normal(size=(5, 3))
    write_ply(tmp_path / "cloud.ply", points, np.tile((0, 0, 1), (5, 1)))
    cloud = trimesh.load(tmp_path / "cloud.ply")
    assert np.allclose(cloud.vertices, points, atol=1e-6)
    assert (cloud.metadata["_ply_raw"]["vertex"]["data"]["nz"] == 1).all()
