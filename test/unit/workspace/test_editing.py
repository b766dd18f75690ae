from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from holocell.errors import CellError, InputError
from holocell.geometry.transforms import apply, from_xyz_rpy
from holocell.settings.cell import CellSettings
from holocell.workspace import edits
from holocell.workspace.cell import Cell, open_cell, save_cell
from holocell.workspace.editor import CellEditor
from holocell.workspace.grid import FREE, OCCUPIED, lattice_indices
from holocell.workspace.history import MOST_STEPS
from holocell.workspace.overlay import blank, painted, touched_by
from holocell.workspace.regions import Attachment, Region, Zone, equipped
from holocell.workspace.rescan import carried_over
from holocell.workspace.scene import Scene

AIR, FLOOR = (-0.62, 0.31, 0.52), (0.62, 0.62, -0.02)
ZONE = Zone("door", "no_go", Region.cylinder(from_xyz_rpy((1, 0, 0), (0.3, np.pi / 2, 1)), 0.2, 1))
TOOL = Attachment("pen", Region.sphere((0, 0, 0.05), 0.04), from_xyz_rpy((0, 0, 0.1)))


@pytest.fixture(scope="module")
def cell(mapped, arm):
    world, scan, scene = mapped(arm, frames=8, step=4)
    return Cell(arm, world.scan_from_base, scene, scan, CellSettings())


@pytest.fixture
def editor(cell, tmp_path):
    save_cell(cell, tmp_path)
    return CellEditor(tmp_path)


def content(cell):
    scene = cell.scene
    shapes = [(each.name, each.region.pose.round(6).tolist()) for each in scene.zones + scene.attachments]
    grids = [grid.trimmed().states.tobytes() for grid in (scene.grid, scene.keep_out)]
    return grids, shapes, cell.history.now.in_use, cell.settings


def test_every_edit_is_saved_and_can_be_undone_and_redone_by_a_later_editor(editor, tmp_path):
    seen = [content(editor.cell)]
    for edit in (
        edits.add_voxels(Region.box(AIR, (0.1, 0.1, 0.1))),
        edits.move_voxels([AIR], (0, 0, 2)),
        edits.new_variant("weld"),
        edits.remove_voxels(Region.sphere(FLOOR, 0.3)),
        edits.set_zone(ZONE),
        edits.set_attachment(TOOL),
        edits.set_padding(2),
        edits.use_variant("default"),
    ):
        seen.append(content(editor.apply(edit)))
        assert seen[-2] != seen[-1] == content(open_cell(tmp_path))
    assert seen[-1] == seen[2]
    for expected in seen[-2::-1]:
        assert content(CellEditor(tmp_path).apply(edits.undo())) == expected
    assert content(editor.apply(edits.redo())) == seen[1]
    assert editor.cell.scene.revision == 18


def test_undo_is_bounded(editor):
    history = editor.cell.history
    for step in range(MOST_STEPS + 5):
        history = history.then(history.now.changed(padding=step / 1000))
    assert history.position == MOST_STEPS == len(history.steps) - 1


def test_a_region_takes_every_voxel_that_it_reaches_into():
    assert len(touched_by(Region.box((0.1, 0.1, 0.15), (0.2, 0.2, 0.3)), 0.05)) == 96
    rod = Region.cylinder(from_xyz_rpy(AIR, (0.4, 0.9, 0)), 0.01, 0.8)
    points = apply(rod.pose, np.random.default_rng(0).uniform(-1, 1, (9000, 3)) * (0.0035, 0.0035, 0.4))
    filled, taken = ({*map(tuple, each)} for each in (lattice_indices(points, 0.05), touched_by(rod, 0.05)))
    assert filled <= taken and len(taken) < 2 * len(filled)


def test_the_tool_reaches_the_planner_with_its_tip(editor, arm):
    scene = Scene.from_bytes(editor.apply(edits.set_attachment(TOOL)).scene.to_bytes())
    tip = equipped(arm, scene.attachments).tip_pose(scene.scanned_joints)
    assert np.allclose(tip, arm.tip_pose(scene.scanned_joints) @ TOOL.flange_from_tip)


def test_edits_survive_a_rescan_but_a_removal_yields_to_what_a_new_scan_sees(cell, editor, tmp_path):
    for edit in (edits.remove_voxels([FLOOR]), edits.add_voxels([AIR]), edits.set_zone(ZONE)):
        editor.apply(edit)
    assert save_cell(cell, tmp_path).scene.grid.states_at([AIR, FLOOR]).tolist() == [OCCUPIED, FREE]
    other = painted(cell.scene.grid, np.array([[9, 9, 9]]), OCCUPIED)
    scene = save_cell(replace(cell, scene=replace(cell.scene, grid=other)), tmp_path).scene
    assert (scene.keep_out.states_at([AIR, FLOOR]) == OCCUPIED).all() and scene.zones[0].name == "door"
    assert "occupied again" in scene.warnings[-1]
    assert editor.apply(edits.undo()).scene.grid.states_at(FLOOR) == OCCUPIED


def test_editors_of_one_cell_lose_nothing(editor, tmp_path):
    editors = [CellEditor(tmp_path) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda i: editors[i].apply(edits.set_zone(replace(ZONE, name=f"z{i}"))), range(3)))
    assert sorted(zone.name for zone in editor.refresh().scene.zones) == ["z0", "z1", "z2"]


def test_a_zone_typed_into_the_file_raises_the_revision_and_a_bad_one_is_left_alone(editor, tmp_path):
    path = tmp_path / "cell.yaml"
    zones = "zones:\n- {name: a, shape: sphere, size: [0.2], centre: [1, 0, 0]}"
    path.write_text(path.read_text().replace("zones: []", zones))
    assert (editor.refresh().scene.revision, len(editor.cell.scene.zones)) == (2, 1)
    path.write_text(damaged := path.read_text().replace("sphere", "ball"))
    line = damaged[: damaged.index("ball")].count("\n") + 1
    with pytest.raises(CellError, match=f"cell.yaml, line {line}: zones"):
        editor.apply(edits.undo())
    assert path.read_text() == damaged


def test_a_bad_edit_changes_nothing(editor, tmp_path):
    for edit in (
        edits.add_voxels([(np.nan, 0, 0)]),
        edits.add_voxels([]),
        edits.add_voxels(Region.box((0, 0, 0), (200, 200, 300))),
        edits.remove_voxels([AIR]),
        edits.move_voxels([FLOOR], (0.01, 0, 0)),
        edits.remove_zone("absent"),
        edits.set_padding(1000),
        edits.new_variant("../up"),
        edits.remove_variant("default"),
        edits.undo(),
        edits.redo(),
    ):
        with pytest.raises(InputError):
            editor.apply(edit)
    assert open_cell(tmp_path).scene.revision == 1


@pytest.mark.parametrize("resolution", [0.03, 0.08])
def test_added_voxels_stay_covered_at_another_resolution(editor, resolution):
    history = editor.apply(edits.add_voxels([AIR])).history
    overlay = carried_over(history, blank(resolution), 0.025)[0].overlay
    inside = (lattice_indices(AIR, 0.05) + np.random.default_rng(0).uniform(0, 1, (500, 3))) * 0.05
    assert (overlay.states_at(inside) == OCCUPIED).all() and len(overlay.indices(OCCUPIED)) <= 27
