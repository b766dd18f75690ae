"""What users stored in format 1 opens whole in every later version. Never change or remake format_1/."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.teaching.program_files import ProgramFile
from holocell.teaching.tool_shelf import ToolShelf
from holocell.workspace.cell import open_cell, save_cell
from holocell.workspace.grid import OCCUPIED

STORED = Path(__file__).parent / "format_1"
POST, CRATE, REMOVED = (-0.3, 0.4, 0.2), (0.01, -0.54, 0.16), (-0.28, 0.42, 0.42)


@pytest.fixture(params=["as stored", "saved again"])
def folder(request, tmp_path):
    folder = shutil.copytree(STORED / "cell", tmp_path / "cell")
    if request.param == "saved again":
        save_cell(open_cell(folder), folder)
    return folder


def test_the_arm_the_scan_and_the_settings(folder):
    cell = open_cell(folder)
    assert cell.robot.name == "desk_arm" and cell.scene.revision >= 9
    assert cell.scene.scanned_joints == pytest.approx([0, 0.3, 1.3, 0, 1.2, 0])
    assert cell.scan_from_base[:2].ravel() == pytest.approx(
        [np.cos(0.7), -np.sin(0.7), 0, 1, np.sin(0.7), np.cos(0.7), 0, -2]
    )
    assert len(cell.scan.points) == 1282
    assert (cell.settings.mapping.spacing, cell.settings.planning.time_limit) == (0.04, 30)


def test_the_map_its_edits_and_their_history(folder):
    cell = open_cell(folder)
    assert list(cell.scene.grid.states_at([POST, CRATE, REMOVED]) == OCCUPIED) == [True, True, False]
    assert [zone.name for zone in cell.scene.zones] == ["door", "tray"]
    assert [attachment.name for attachment in cell.scene.attachments] == ["pen"]
    assert cell.history.now.in_use == "crate"
    assert cell.showing(cell.history.redone()).scene.zones[-1].name == "lamp"
    assert cell.showing(cell.history.undone()).scene.grid.states_at(CRATE) != OCCUPIED


def test_the_program_and_the_tool(folder):
    home, above, part = ProgramFile(folder, "pick").read(open_cell(folder).robot).waypoints
    assert (home.name, above.name, part.name) == ("home", "above", "part")
    assert (part.move, part.speed, part.wait, dict(part.outputs)) == ("straight", 0.05, 0.5, {"grip": True})
    tools, faults = ToolShelf(folder).read()
    assert not faults and tools["pen"].tip == pytest.approx([0, 0.15, 0])


def test_a_move_is_planned_in_it(folder):
    cell = open_cell(folder)
    start = cell.scene.scanned_joints
    goal = start + np.array([0.5, 0, 0, 0, 0, 0])
    plan = plan_move(CollisionChecker.for_scene(cell.robot, cell.scene), start, goal, cell.settings.planning)
    assert plan.trajectory.positions[-1] == pytest.approx(goal)
