import io
import tarfile

import numpy as np
import pytest

from holocell.errors import HolocellError
from holocell.formats.head_hand_eye import read_head_hand_eye
from holocell.formats.scan_sources import open_recording
from holocell.geometry.transforms import from_xyz_rpy

NAME, TICKS = "long_throw_depth", 131_000_000_000_000_001


@pytest.fixture
def hololens1(tmp_path):
    """Four views of a wall at native z = -2, of which the second has no pose. Returns the true points."""
    x, y = np.meshgrid(np.linspace(0.5, -0.3, 12), np.linspace(-0.4, 0.2, 9))
    rays = -np.dstack([x, y, np.ones_like(x)]) / np.sqrt(x**2 + y**2 + 1)[..., None]
    frame, view = from_xyz_rpy((0.3, 0.1, 0), (0.1, 0.2, 0)), from_xyz_rpy((0.02, 0, 0.01), (0, 0, 0.3))
    camera = frame @ np.linalg.inv(view)
    rays = rays @ camera[:3, :3].T
    ranges = (-2 - camera[2, 3]) / rays[..., 2]
    millimetres = np.rint(ranges * 1000).astype("<u2")
    millimetres[0, 0], x[0, 1] = 4093, np.inf
    (tmp_path / f"{NAME}_camera_space_projection.bin").write_bytes(
        np.dstack([x.T, y.T]).astype("<f4").tobytes()
    )
    rows = ["Timestamp,ImageFileName," + ",".join(f"m{n}" for n in range(48))]
    with tarfile.open(tmp_path / f"{NAME}.tar", "w", format=tarfile.USTAR_FORMAT) as archive:
        for n in range(4):
            entry, data = (
                tarfile.TarInfo(f"{NAME}\\{TICKS + n:020}.pgm"),
                b"P5\n12 9\n65535\n" + millimetres.tobytes(),
            )
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
            matrices = np.ravel([frame.T * (n != 1), view.T, np.zeros((4, 4))])
            rows.append(f"{TICKS + n},{entry.name}," + ",".join(f"{value:g}" for value in matrices))
    (tmp_path / f"{NAME}.csv").write_text("\n".join(rows) + "\n")
    native = (camera[:3, 3] + rays * ranges[..., None]).reshape(-1, 3)[2:]
    return native[:, [2, 0, 1]] * (-1, -1, 1)


@pytest.mark.parametrize("part", ["", f"{NAME}.tar", f"{NAME}.csv"])
def test_a_hololens1_wall_is_flat_and_unmirrored_and_blank_poses_are_counted(hololens1, tmp_path, part):
    recording = open_recording(tmp_path / part)
    assert (len(recording), recording.skipped) == (3, {"no pose": 1})
    np.testing.assert_allclose(next(iter(recording)).points(), hololens1, atol=0.001)


@pytest.mark.parametrize("ending", [".tar", ".csv", "_camera_space_projection.bin"])
@pytest.mark.parametrize("content", [b"", b"\xfe\x13junk" * 400])
def test_a_corrupt_hololens1_file_is_named(hololens1, tmp_path, ending, content):
    (tmp_path / (NAME + ending)).write_bytes(content)
    with pytest.raises(HolocellError, match=NAME + ending):
        open_recording(tmp_path)


def test_a_hololens1_archive_cut_short_gives_what_came_before(hololens1, tmp_path):
    archive = tmp_path / f"{NAME}.tar"
    archive.write_bytes(archive.read_bytes()[:3600])
    recording = open_recording(tmp_path)
    assert (len(list(recording)), recording.skipped) == (2, {"no pose": 1, "cut short": 1})


def test_the_real_wall_behind_a_hand_is_masked_and_the_table_is_kept(data):
    ranges = next(iter(open_recording(data / "ahat-pen"))).ranges
    wall, table = ranges[40:220, 330:420], ranges[380:420, 220:340]
    assert (wall > 0).mean() < 0.01
    assert (table > 0).mean() > 0.99


def test_real_head_and_hands_come_in_order_with_x_along_each_bone(data):
    samples, skipped = read_head_hand_eye(next((data / "long-throw").glob("*_head_hand_eye.csv")))
    assert len(samples) + skipped.total() == 670 and set(skipped) == {"repeated"}
    assert (np.diff([sample.time for sample in samples]) > 0).all()
    assert np.median([sample.head[2, 2] for sample in samples]) > 0.8
    sample = next(sample for sample in samples if sample.left_hand is not None)
    hand = sample.left_hand
    bone = hand[7, :3, 3] - hand[6, :3, 3]
    assert hand.shape == (25, 4, 4) and hand[6, :3, 0] @ bone > 0.95 * np.linalg.norm(bone)
    ahead = [s.head[:3, 0] @ (s.left_hand - s.head)[0, :3, 3] for s in samples if s.left_hand is not None]
    assert 0.1 < np.median(ahead) < 0.7


def test_gaze_is_read_and_blank_or_cut_rows_are_counted(tmp_path):
    def row(ticks, head):
        return ",".join(map(str, [ticks, *head.ravel(), *[0] * 834, 1, 0, 1, 0, 1, -1, 0, 0, 0, 2.5]))

    path = tmp_path / "a_head_hand_eye.csv"
    path.write_text(
        "\n".join([row(TICKS, np.eye(4)), row(TICKS + 9, np.zeros(16)), row(TICKS, np.eye(4))[:99]])
    )
    (sample,), skipped = read_head_hand_eye(path)
    assert skipped == {"no pose": 1, "cut short": 1} and sample.left_hand is None
    np.testing.assert_allclose(sample.gaze[:3, [0, 3]].T, [[0, 1, 0], [0, 0, 1]])
