from dataclasses import replace

import numpy as np
import pytest

from holocell.errors import FileError, InputError
from holocell.geometry.transforms import from_xyz_rpy
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.teaching.program import Program, Waypoint
from holocell.teaching.program_editor import ProgramEditor
from holocell.teaching.program_files import ProgramFile, program_names

ROBOT = load_robot(DEMO_ARM)
BY_HAND = """\
# For the small tray.
format: 1
waypoints:
# Clear of the lamp.
- name: above
  position: [0.4, 0, 3e-1]  # measured
- {name: 010, position: {x: 0.4, y: 0, z: .1}, rpy: [3.14, 0, 0]}
- name: home
  joints: [0, -1, 1, 0, 1, 0]
  move: joint
  outputs: {grip: on}
"""


def at(x, name="", **more):
    return Waypoint(name, from_xyz_rpy((x, 0, 0.3), (3, 0.1, 0.2)), **more)


def names(editor):
    return [waypoint.name for waypoint in editor.program.waypoints]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "programs").mkdir()
    (tmp_path / "programs/pick.yaml").write_text(BY_HAND)
    return tmp_path / "programs/pick.yaml"


@pytest.fixture
def clock():
    return [0.0]


@pytest.fixture
def editor(tmp_path, path, clock):
    editor = ProgramEditor(tmp_path, ROBOT, lambda: clock[0])
    editor.open("pick")
    return editor


def test_a_program_by_hand_is_read_and_keeps_its_comments(editor, path):
    above, _, home = editor.program.waypoints
    assert names(editor) == ["above", "010", "home"]
    np.testing.assert_allclose(above.base_from_tool[:3, 2:], [[0, 0.4], [0, 0], [-1, 0.3]])
    np.testing.assert_allclose(home.base_from_tool, ROBOT.tip_pose(home.joints))
    assert (home.move, home.outputs) == ("joint", (("grip", True),))
    editor.append(at(0.5))
    assert path.read_text().startswith(BY_HAND + "- name: p4\n")
    editor.replace(0, at(0.2))
    editor.reorder(0, 2)
    assert "{grip: on}\n# Clear of the lamp.\n- name: above\n  position: [0.2," in path.read_text()


@pytest.mark.parametrize(
    "text",
    [
        "format: 1\nwaypoints: []",
        "format: 1\nwaypoints:",
        "waypoints:\n  - position: [1, 0, 0]\nformat: 1",
        "{format: 1, waypoints: [{position: [1, 0, 0]}]}",
        "format: 1\nwaypoints:\n- &a {position: [1, 0, 0]}\n- {<<: *a, wait: 1}\n...\n",
        "format: 1\nwaypoints:\n    -\n      position: [1, 0, 0]",
    ],
)
def test_any_layout_can_be_edited(tmp_path, path, editor, text):
    path.write_text(text)
    editor.refresh()
    editor.insert(0, at(0.5, "new"))
    editor.reorder(len(names(editor)) - 1, 0)
    assert len(ProgramFile(tmp_path, "pick").read(ROBOT).waypoints) == len(names(editor))


def test_a_thousand_waypoints_come_back_as_stored_under_a_free_name(tmp_path, editor):
    odd = at(0.1, 'no: "é" #', move="straight", speed=1e-5, outputs=(("on", False),), wait=2)
    editor.store(Program("pick", (odd, *(at(x) for x in np.linspace(0, 1, 999)))))
    assert program_names(tmp_path) == ["pick", "pick-2"]
    read = ProgramFile(tmp_path, "pick-2").read(ROBOT).waypoints
    assert len({each.name for each in read}) == 1000
    for one, other in zip(read, editor.program.waypoints, strict=True):
        assert np.abs(one.base_from_tool - other.base_from_tool).max() < 1e-5
        assert vars(one) | {"base_from_tool": 0} == vars(other) | {"base_from_tool": 0}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format: 1", "format: 2", "line 2: .*format 2.*Update"),
        ("3e-1", "30 cm", "line 6: '30 cm'"),
        ("3e-1", "0,3", "line 6: expected 3"),
        ("3e-1]", "3e-1", "line 7: .*from line 6"),
        ("move: joint", "move: fly", "line 10: .*fly"),
        ("move: joint", "sped: 1", "line 10: 'sped'"),
        ("move: joint", "wait: -1", "line 10: the wait"),
        ("move: joint", "position: [0, 0, 0]", "line 10: .*both"),
        ("name: home", "name: above", "line 8: two"),
        ("grip: on", "grip: \0", "line 11"),
        (BY_HAND, "", "line 1: .*empty"),
    ],
)
def test_a_damaged_program_is_refused_by_line_and_left_alone(editor, path, old, new, words):
    path.write_text(damaged := BY_HAND.replace(old, new))
    with pytest.raises(FileError, match=f"pick.yaml, {words}"):
        editor.append(at(0.5))
    editor.save_as("rescued")
    with pytest.raises(FileError, match="exists already"):
        editor.save_as("pick")
    assert path.read_text() == damaged


def test_a_change_on_disk_is_taken_in(editor, path):
    path.write_text(BY_HAND.replace("home", "rest"))
    with pytest.raises(InputError, match="changed on disk"):
        editor.remove(0)
    path.write_text(BY_HAND.replace("home", "park"))
    editor.append(at(0.5))
    assert names(editor) == ["above", "010", "park", "p4"]


@pytest.mark.parametrize("name", ["", "..", "../cell", "/tmp/x", "a/b", "a\\b", ".a", "a\n", "é" * 150])
def test_a_name_stays_in_the_folder(editor, name):
    for action in (editor.open, editor.save_as, editor.delete):
        with pytest.raises(InputError, match="cannot name"):
            action(name)


def test_edits_are_saved_undone_and_redone(tmp_path):
    editor = ProgramEditor(tmp_path, ROBOT)
    editor.append(at(0.1))
    editor.insert(0, at(0.2, "a"))
    editor.copy(0)
    editor.reorder(2, 0)
    editor.remove(1)
    assert names(editor) == ["p1", "a-2"]
    for _ in range(3):
        editor.undo()
    editor.redo()
    saved = ProgramFile(tmp_path, "main").read(ROBOT)
    assert [each.name for each in saved.waypoints] == names(editor) == ["a", "a-2", "p1"]
    with pytest.raises(InputError, match="index 3"):
        editor.remove(3)


def test_a_drag_frees_the_joints_and_undoes_as_one(editor, clock):
    home = editor.waypoint(2)
    for x, pause in ((0.1, 0), (0.2, 0.1), (0.3, 0.1), (0.4, 5), (0.5, 0.1)):
        clock[0] += pause
        editor.replace(2, replace(editor.waypoint(2), base_from_tool=at(x).base_from_tool))
    editor.undo()
    assert (editor.waypoint(2).base_from_tool[0, 3], editor.waypoint(2).joints) == (0.3, None)
    editor.undo()
    assert editor.waypoint(2) is home and not editor.can_undo
