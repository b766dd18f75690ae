import shutil

from holocell.workspace.cell import open_cell
from holocell.workspace.grid import OCCUPIED


def test_edits_are_saved_bind_the_planner_and_are_undone_by_a_later_command(studio, mapped, forked):
    folder = shutil.copytree(studio.folder / mapped["cell"], forked.folder / "edited")
    before = open_cell(folder)
    joints = ",".join(map(str, before.scene.scanned_joints))
    tip = ",".join(map(str, before.robot.tip_pose(before.scene.scanned_joints)[:3, 3]))

    forked.json("edit", "edited", "add-voxels", "--point=0.01,0.01,1.41")
    forked.json("edit", "edited", "set-zone", "lamp", "--sphere=0.2", f"--at={tip}")
    refused = forked.json("plan", "edited", f"--from={joints}", f"--to={joints}", "--out", "a.csv", code=1)
    assert "lamp" in refused["error"]
    assert "door" in forked.json("edit", "edited", "remove-zone", "door", code=1)["error"]

    forked.json("edit", "edited", "undo")
    scene = open_cell(folder).scene
    assert (scene.zones, scene.revision) == ((), before.scene.revision + 3)
    assert scene.grid.states_at((0.01, 0.01, 1.41)) == OCCUPIED
