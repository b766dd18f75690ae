import errno
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from holocell.errors import CellError
from holocell.formats.octomap_file import encode_octomap, read_octomap
from holocell.planning.collision import CollisionChecker
from holocell.robot.loading import load_robot
from holocell.settings.cell import CellSettings
from holocell.workspace.cell import Cell, check_destination, open_cell, save_cell
from holocell.workspace.grid import OCCUPIED, VoxelGrid
from holocell.workspace.octree import octomap_of

STUB_ARM = """<robot name="stub">
<link name="base">
<collision><origin xyz="0 0 0.01"/><geometry><box size="0.2 0.2 0.02"/></geometry></collision></link>
<link name="boom">
<collision><origin xyz="0.2 0 0.03"/><geometry><box size="0.5 0.06 0.06"/></geometry></collision></link>
<joint name="yes" type="continuous"><parent link="base"/><child link="boom"/>
<origin xyz="0 0 0.03"/><axis xyz="0 0 1"/></joint>
</robot>"""


@pytest.fixture(scope="module")
def cell(mapped, tmp_path_factory):
    """A boom that passes 3 cm over the floor. Its URDF is gone by the time the cell is saved."""
    urdf = tmp_path_factory.mktemp("robot") / "stub.urdf"
    urdf.write_text(STUB_ARM)
    world, scan, scene = mapped(load_robot(urdf), frames=8, step=4)
    urdf.unlink()
    return Cell(world.robot, world.scan_from_base, scene, scan, CellSettings())


@pytest.fixture
def folder(cell, tmp_path):
    save_cell(cell, tmp_path / "cells/a")
    return tmp_path / "cells/a"


def content(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def with_voxel(cell, place):
    grid = cell.scene.grid
    states = grid.states.copy()
    states[grid.slots(np.floor(np.array([place]) / grid.resolution).astype(int))] = OCCUPIED
    return replace(cell, scene=replace(cell.scene, grid=VoxelGrid(states, grid.first_index, grid.resolution)))


def test_a_moved_cell_opens_as_it_was_saved(cell, folder, tmp_path):
    opened = open_cell(folder.rename(tmp_path / "moved é"))
    shutil.rmtree(tmp_path / "moved é")
    assert opened.settings == cell.settings
    assert opened.robot.joint_names == ("yes",)
    assert np.array_equal(opened.scan_from_base, cell.scan_from_base)
    assert np.array_equal(opened.scene.grid.states, cell.scene.grid.states)
    assert np.array_equal(opened.scene.keep_out.states, cell.scene.keep_out.states)
    assert np.allclose(opened.scan.points, cell.scan.points, atol=2e-4)


@pytest.mark.skipif(not shutil.which("bt2vrml"), reason="octomap-tools is not installed")
def test_octomap_tools_open_the_map(folder):
    leaves = read_octomap(folder / "map.bt").occupied_leaves
    output = subprocess.run(["bt2vrml", folder / "map.bt"], capture_output=True, text=True, check=True).stdout
    assert leaves > 0 and f"Finished writing {leaves} voxels" in output


def test_occupancy_comes_from_the_map_file_even_where_the_arm_stood(cell, folder):
    place = (0.3, 0.01, 0.06)
    assert open_cell(folder).scene.keep_out.states_at(place) != OCCUPIED
    (folder / "map.bt").write_bytes(encode_octomap(octomap_of(with_voxel(cell, place).scene.grid)))
    assert open_cell(folder).scene.keep_out.states_at(place) == OCCUPIED


def test_more_padding_in_the_file_still_spares_the_arm(folder):
    edit(folder / "cell.yaml", "padding: 0.025", "padding: 0.1")
    opened = open_cell(folder)
    assert opened.scene.keep_out.states_at((0.65, 0, 0.09)) == OCCUPIED
    assert CollisionChecker.for_scene(opened.robot, opened.scene).path_contact([[0.0], [3.0]]) is None


def test_numbers_in_quotes_are_read(folder):
    edit(folder / "cell.yaml", "format: 1", 'format: "1"')
    edit(folder / "cell.yaml", "revision: 1", 'revision: "7"')
    assert open_cell(folder).scene.revision == 7


def test_a_rescan_keeps_the_users_files_and_raises_the_revision(cell, folder):
    mine = [folder / "programs/weld.yaml", folder / "notes.txt", folder / "robot/robot.srdf"]
    for path in mine:
        path.write_text("mine")
    assert save_cell(cell, folder).scene.revision == open_cell(folder).scene.revision == 2
    assert all(path.read_text() == "mine" for path in mine)
    assert not list(folder.parent.rglob(".*"))


def test_writers_take_turns_and_readers_see_whole_cells(cell, tmp_path):
    def save_and_open(_):
        revision = save_cell(cell, tmp_path / "a").scene.revision
        assert open_cell(tmp_path / "a").scene.revision >= revision
        return revision

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(save_and_open, range(4))) == [1, 2, 3, 4]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_at_any_step_leaves_the_old_cell_or_the_new(cell, folder, tmp_path):
    place, revisions = (0.3, 0.3, 0.3), set()
    changed = with_voxel(cell, place)
    for step in count():
        victim = shutil.copytree(folder, tmp_path / str(step))
        if (child := os.fork()) == 0:
            steps = iter(range(step))
            os.replace, os.rename, os.rmdir = (
                lambda *args, real=real, steps=steps, **more: (
                    os._exit(1) if next(steps, None) is None else real(*args, **more)
                )
                for real in (os.replace, os.rename, os.rmdir)
            )
            try:
                save_cell(changed, victim)
            finally:
                os._exit(0)
        finished = os.waitpid(child, 0)[1] == 0
        scene = open_cell(victim).scene
        assert (scene.grid.states_at(place) == OCCUPIED) == (scene.revision == 2)
        assert save_cell(cell, victim).scene.revision == scene.revision + 1
        assert not list(victim.rglob(".*"))
        revisions.add(scene.revision)
        if finished:
            break
    assert revisions == {1, 2}


def test_a_full_disk_changes_nothing(cell, folder, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = content(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    for target in (folder, tmp_path / "new/cell"):
        with pytest.raises(CellError, match=r"cannot be saved \(No space"):
            save_cell(cell, target)
    assert content(tmp_path) == before


def cut(path):
    path.write_bytes(path.read_bytes()[:-30])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (
            lambda at: edit(at / "cell.yaml", "format: 1", "format: 2\nnovelty: 1"),
            "cell.yaml: .*has format 2",
        ),
        (lambda at: edit(at / "cell.yaml", "revision: 1", "revision: [1"), r"cell.yaml, line \d+"),
        (lambda at: edit(at / "cell.yaml", "zones: []", "zones: [{box: 1}]"), "cell.yaml, line 12: zones"),
        (lambda at: edit(at / "cell.yaml", "0.0, 1.0]", "0.0, 2.0]"), "cell.yaml, line 4: scan_from_base"),
        (lambda at: edit(at / "cell.yaml", "'yes'", "other"), "cell.yaml, line 9: scanned_joints"),
        (lambda at: edit(at / "cell.yaml", "resolution: 0.05", "resolution: 0.1"), "map.bt: its voxels"),
        (lambda at: (at / "cell.yaml").unlink(), "no cell.yaml"),
        (lambda at: (at / "map.bt").unlink(), "map.bt: cannot be read"),
        (lambda at: cut(at / "map.bt"), "map.bt: .*cut short"),
        (lambda at: cut(at / "clearance.npz"), "clearance.npz: .*damaged"),
        (lambda at: cut(at / "edits.json"), r"edits.json, line \d\d"),
        (lambda at: (at / "edits.json").unlink(), "edits.json: it is missing"),
        (lambda at: cut(at / "scan.npz"), "scan.npz: .*damaged"),
        (lambda at: cut(at / "robot/robot.urdf"), "robot.urdf"),
    ],
)
def test_a_damaged_or_newer_cell_is_named_and_never_overwritten(cell, folder, damage, cause):
    damage(folder)
    before = content(folder)
    for attempt in (lambda at: open_cell(at).scan, check_destination, lambda at: save_cell(cell, at)):
        with pytest.raises(CellError, match=cause) as refusal:
            attempt(folder)
        assert "\n" not in str(refusal.value)
    assert content(folder) == before


def test_an_empty_folder_is_used_and_a_file_is_not(cell, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_cell(cell, type(tmp_path)("."))
    assert open_cell(tmp_path).scene.revision == 1
    for target in (tmp_path / "map.bt", tmp_path / "map.bt/cell"):
        with pytest.raises(CellError, match="this is a file"):
            save_cell(cell, target)
    with pytest.raises(CellError, match="no such folder"):
        open_cell(tmp_path / "absent")
