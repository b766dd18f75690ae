import shutil

import numpy as np
import pytest

from holocell.geometry.transforms import from_xyz_quaternion
from holocell.workspace.cell import open_cell


@pytest.fixture
def cell(studio, mapped, forked):
    shutil.copytree(studio.folder / mapped["cell"], forked.folder / "cell")
    return open_cell(forked.folder / "cell")


def test_a_program_is_made_planned_and_checked_again(forked, cell):
    def program(command, *words, **options):
        return forked.json("program", command, "cell", *words, **options)

    joints = cell.scene.scanned_joints
    program("new", "pick")
    added = program("add", "pick", f"--joints={','.join(map(str, joints))}", "--output", "grip=on")
    assert added["waypoint"]["reachable"]
    assert program("add", "pick", "--at=5,0,0", "--name", "far")["waypoint"]["problem"]
    assert "far" in program("list")["programs"][0]["problem"]
    program("set", "pick", "far", f"--joints={','.join(map(str, joints + 0.05))}")
    assert program("plan", "pick", "--out", "pick.csv")["arrivals"][0]["outputs"] == {"grip": True}
    rows = np.loadtxt(forked.folder / "pick.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(rows[[0, -1], 1:], [joints, joints + 0.05], atol=1e-5)

    def verdict():
        [row] = program("list")["programs"]
        return row["runs"], row["checked_now"]

    assert [verdict(), verdict()] == [(True, True), (True, False)]
    manifest = forked.folder / "cell/cell.yaml"
    manifest.write_text(manifest.read_text().replace("revision: ", "revision: 7"))
    assert verdict() == (True, True)
    assert "would be lost" in forked.refusal(
        "program", "plan", "cell", "pick", "--out", "cell/programs/pick.yaml"
    )


def test_a_waypoint_dropped_through_the_arm_lands_on_the_floor(forked, cell):
    x, y, z = cell.robot.tip_pose(cell.scene.scanned_joints)[:3, 3]
    forked.json("program", "new", "cell", "p")
    for place in ([f"--at={x},{y},{z + 0.3}", "--below"], [f"--at={x},{y},0.04", "--on-surface"]):
        waypoint = forked.json("program", "add", "cell", "p", *place, "--stand-off", 0.1)["waypoint"]
        pose = from_xyz_quaternion(waypoint["position"], waypoint["orientation"])
        np.testing.assert_allclose(pose[:3, 3], (x, y, 0.1), atol=0.015)
        assert pose[2, 2] < -0.99
