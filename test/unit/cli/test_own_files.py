"""What users do with files of their own."""

import numpy as np
import pytest

from holocell.cli.contents import describe
from holocell.errors import FileError


@pytest.mark.parametrize("out", ["./scene.yaml", "link.csv", "arm.urdf"])
def test_a_plan_never_writes_over_its_input(holocell, out):
    for name in ("scene.yaml", "arm.urdf"):
        (holocell.folder / name).write_text("mine")
    (holocell.folder / "link.csv").symlink_to("scene.yaml")
    line = holocell.refusal(
        "plan", "--urdf=arm.urdf", "--scene=scene.yaml", "--from=0", "--to=1", "--out", out
    )
    assert "one of the inputs" in line


@pytest.mark.parametrize(
    ("out", "cause"),
    [("cell/map.bt", "one of the inputs"), ("/dev/stdout", "standard output"), ("cell/old.csv", "cell.yaml")],
)
def test_a_plan_spares_the_cells_files_but_not_an_old_trajectory(holocell, out, cause):
    (holocell.folder / "cell").mkdir()
    for name in ("map.bt", "old.csv"):
        (holocell.folder / "cell" / name).touch()
    assert cause in holocell.refusal("plan", "cell", "--from=0", "--to=1", "--out", out)


def test_h_is_help(holocell):
    result = holocell.run("plan", "-h")
    assert result.returncode == 0 and "--strict" in result.stdout


def test_info_reads_a_recordings_poses_without_its_images(tmp_path):
    poses = np.tile(np.eye(4), (3, 1, 1))
    poses[:, 0, 3] = 0, 2, 1
    rows = [",".join(map(str, pose.ravel())) for pose in poses]
    track, extrinsics = tmp_path / "S_rig2world.txt", tmp_path / "S_extrinsics.txt"
    track.write_text("".join(f"{10**17 + s * 10**7},{row}\n" for s, row in zip((0, 4, 1), rows, strict=True)))
    extrinsics.write_text(rows[1])
    assert describe(track) == {"kind": "headset poses", "poses": 3, "duration_s": 4, "travelled_m": 2}
    assert np.array_equal(describe(extrinsics)["sensor_from_rig"], poses[1])


def test_info_does_not_take_a_package_for_an_empty_scan(tmp_path):
    (tmp_path / "package.xml").touch()
    with pytest.raises(FileError, match="URDF or xacro"):
        describe(tmp_path)
