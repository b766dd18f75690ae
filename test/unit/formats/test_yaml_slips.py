"""Keys in capitals, millimetres and degrees, in each kind of YAML file."""

import pytest

from holocell.errors import FileError
from holocell.formats.floor_map import read_floor_map
from holocell.formats.goal_file import read_goals
from holocell.formats.moveit_scene import read_moveit_scene
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.teaching.program_text import parse_program
from holocell.tracking.tool_files import read_tools

SCENE = """World:
  Collision_Objects:
    - ID: Box
      primitives: [{type: box, dimensions: [%s, 0.1, 0.1]}]
      primitive_poses: [{position: [%s, 0, 0], orientation: [0, 0, 0, 1]}]
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file.yaml").write_text(text, "cp1252")
        return tmp_path / "file.yaml"

    return save


def read_program(path):
    return parse_program(path.read_text(), path, load_robot(DEMO_ARM, with_visuals=False))


def test_keys_may_have_capitals_and_names_keep_theirs(saved, tmp_path):
    assert list(read_goals(saved("Goals: {Tür: [1, 2, 3]}"))) == ["Tür"]
    assert read_moveit_scene(saved(SCENE % (0.2, 0.5))).solids[0].name == "Box"
    (tool,) = read_tools(saved("Markers: [[0, 0, 0], [0.04, 0, 0], [0, 0.03, 0]]"))
    assert (tool.name, tool.marker_radius) == ("file", 0)
    (tmp_path / "a.pgm").write_bytes(b"P5 2 1 255\n\x00\xff")
    floor = read_floor_map(saved("image: a.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nNegate: 1"))
    assert floor.free.tolist() == [[True, False]]


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_goals, "units: mm\ngoals: {a: [5, 2, 3]}", "line 1: .*other than metres"),
        (read_moveit_scene, SCENE % (200, 500), "in metres"),
        (read_tools, "markers: [[0, 0, 0], [40, 0, 0], [0, 30, 0]]", "in metres"),
        (read_program, "format: 1\nwaypoints:\n- position: [500, 0, 300]", "line 3: .*in metres"),
        (read_program, "format: 1\nwaypoints:\n- {position: [0.5, 0, 0.3], rpy: [180, 0, 0]}", "degrees"),
    ],
    ids=["goals", "scene", "tool", "position", "rpy"],
)
def test_other_units_are_refused_by_name(saved, reader, text, cause):
    with pytest.raises(FileError, match=cause):
        reader(saved(text))
