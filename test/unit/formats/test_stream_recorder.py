import io
import shutil
import struct
import tarfile

import numpy as np
import pytest

from holocell.errors import FileError, HolocellError
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.ray_tables import pinhole_rays, read_ray_table
from holocell.formats.scan_sources import open_recording
from holocell.formats.stream_recorder import write_stream_recorder
from holocell.geometry.transforms import from_xyz_rpy

NAME = "Depth Long Throw"
TICKS = [132822480190834499 + 2_000_001 * i for i in range(4)]
IMAGE = b"P5\n3 1\n65535\n" + struct.pack(">3H", 1000, 5000, 700)
# The rig stands at (1, 2, 3) in the y-up world. The sensor is 0.5 m above it, and looks along -z.
WORLD_FROM_RIG = "1,0,0,1,0,1,0,2,0,0,1,3,0,0,0,1"
SENSOR_FROM_RIG = "1,0,0,0,0,-1,0,0.5,0,0,-1,0,0,0,0,1"


def write_archive(path, files):
    with tarfile.open(path, "w", format=tarfile.USTAR_FORMAT) as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "2021-11-24-092019"
    folder.mkdir()
    write_archive(folder / f"{NAME}.tar", {f"{ticks}.pgm": IMAGE for ticks in reversed(TICKS)})
    (folder / f"{NAME}_lut.bin").write_bytes(struct.pack("<9f", 0, 0, 1, 0.6, 0, 0.8, 7, 7, 0))
    (folder / f"{NAME}_extrinsics.txt").write_text(SENSOR_FROM_RIG)
    (folder / f"{NAME}_rig2world.txt").write_text("".join(f"{t},{WORLD_FROM_RIG}\n" for t in TICKS))
    return folder


@pytest.mark.parametrize("given", [".", "..", f"{NAME}.tar"])
def test_radial_depth_lands_unmirrored_in_ros_axes(folder, given):
    before = sorted(folder.parent.rglob("*"))
    recording = open_recording((folder / given).resolve())
    frames = list(recording)
    # Straight ahead by 1 m, and 5 m along a ray that leans to the right; the third pixel has no ray.
    assert np.allclose(frames[0].points(), [(-3 + 1, -1, 2.5), (-3 + 4, -1 - 3, 2.5)])
    assert [frame.time for frame in frames] == pytest.approx(1637774419.08345 + 0.2 * np.arange(4), abs=1e-5)
    assert (recording.kind, recording.skipped, recording.warnings) == ("StreamRecorder Long Throw", {}, [])
    assert sorted(folder.parent.rglob("*")) == before


def test_an_unpacked_archive_is_read(folder):
    (folder / f"{NAME}.tar").unlink()
    (folder / NAME).mkdir()
    (folder / NAME / f"{TICKS[0]}.pgm").write_bytes(IMAGE)
    assert len(list(open_recording(folder))) == 1


@pytest.mark.parametrize("lost", ["", "{}", "{}" + ",0" * 16, "{}" + ",-nan(ind)" * 16, "{},1,0,0,1,0"])
def test_a_frame_whose_tracking_was_lost_is_skipped(folder, lost):
    rows = [lost.format(t) if t == TICKS[2] else f"{t},{WORLD_FROM_RIG}" for t in TICKS]
    (folder / f"{NAME}_rig2world.txt").write_text("\r\n".join(rows))
    recording = open_recording(folder)
    assert (len(list(recording)), recording.skipped) == (3, {"no pose": 1})


@pytest.mark.parametrize("length", [2048, 2048 + 100, 2048 + 512 + 10])
def test_a_recording_cut_short_keeps_its_whole_frames(folder, length):
    archive = folder / f"{NAME}.tar"
    archive.write_bytes(archive.read_bytes()[:length])
    recording = open_recording(folder)
    assert (len(list(recording)), recording.skipped) == (2, {"cut short": 2})
    assert f"{NAME}.tar" in recording.warnings[0]


def test_frames_after_a_damaged_header_are_still_found(folder):
    archive = folder / f"{NAME}.tar"
    data = archive.read_bytes()
    archive.write_bytes(data[:1024] + b"x" * 512 + data[1536:])
    recording = open_recording(folder)
    assert (len(list(recording)), recording.skipped.total()) == (3, 1)


def test_a_damaged_image_is_named_and_damaged_brightness_does_no_harm(folder):
    files = {f"{TICKS[0]}.pgm": IMAGE[:-1], f"{TICKS[1]}.pgm": IMAGE, f"{TICKS[1]}_ab.pgm": b"junk"}
    write_archive(folder / f"{NAME}.tar", files)
    recording = open_recording(folder)
    assert [frame.brightness for frame in recording] == [None]
    assert recording.skipped == {"damaged": 1}
    assert f"{NAME}.tar, {TICKS[0]}.pgm" in recording.warnings[0]


@pytest.mark.parametrize("ending", [".tar", "_lut.bin", "_extrinsics.txt", "_rig2world.txt"])
@pytest.mark.parametrize("content", [None, b"", bytes(36), b"\x81junk" * 300])
def test_a_missing_empty_or_corrupt_file_is_named(folder, ending, content):
    path = folder / f"{NAME}{ending}"
    path.unlink()
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(HolocellError, match=path.name) as refusal:
        open_recording(folder)
    assert "\n" not in str(refusal.value)


def test_the_writer_follows_the_headset_s_layout(tmp_path):
    rays, pose = pinhole_rays(4, 3, 3, 3, 1.5, 1), from_xyz_rpy((1, 2, 1.6), (-2, 0.1, 0.7))
    frame = DepthFrame(0.2, rays, np.full((3, 4), 1.234), pose, np.full((3, 4), 300))
    write_stream_recorder(tmp_path, [frame])
    ticks, *numbers = (tmp_path / f"{NAME}_rig2world.txt").read_text().split(",")
    extrinsics = np.loadtxt(tmp_path / f"{NAME}_extrinsics.txt", delimiter=",").reshape(4, 4)
    world_from_sensor = np.array(numbers, float).reshape(4, 4) @ np.linalg.inv(extrinsics)
    assert ticks == "116444736002000000"
    assert np.allclose(world_from_sensor[:3, 3], (-2, 1.6, -1))
    with tarfile.open(tmp_path / f"{NAME}.tar") as archive:
        assert archive.extractfile(f"{ticks}.pgm").read() == b"P5\n4 3\n65535\n" + b"\x04\xd2" * 12
    (again,) = open_recording(tmp_path)
    assert np.allclose(again.points(), frame.points(), atol=1e-5)
    assert (again.brightness == 300).all()
    with pytest.raises(FileError, match="already holds a scan"):
        write_stream_recorder(tmp_path, [frame])


def test_real_ahat_frames_drop_invalid_codes_and_warn_of_wrapping(data):
    recording = open_recording(data / "ahat-pen")
    frames = list(recording)
    assert (len(frames), recording.skipped) == (34, {})
    assert "wraps" in recording.warnings[0]
    assert frames[-1].time - frames[0].time == pytest.approx(16.2, abs=0.1)
    assert 1.0 < max(frame.ranges.max() for frame in frames) < 1.056
    assert 1000 < frames[0].brightness.max() < 8000


def test_real_long_throw_poses_give_an_upright_sensor(data, tmp_path):
    for path in (data / "long-throw").glob(f"{NAME}_*"):
        shutil.copyfile(path, tmp_path / path.name)
    rows = (tmp_path / f"{NAME}_rig2world.txt").read_text().split()
    image = b"P5\n320 288\n65535\n" + b"\x03\xe8" * 320 * 288
    write_archive(tmp_path / f"{NAME}.tar", {f"{row.split(',')[0]}.pgm": image for row in rows})
    poses = np.array([frame.scan_from_sensor for frame in open_recording(tmp_path)])
    assert len(poses) == 144
    assert np.median(np.abs(poses[:, 2, 0])) < 0.15  # Image rows are level,
    assert np.median(poses[:, 2, 1]) < -0.6  # and follow each other downwards.
    assert read_ray_table(tmp_path / f"{NAME}_lut.bin").any(axis=2).all()
