import shutil
import struct
import subprocess

import numpy as np
import pytest
import yaml

from holocell.errors import FileError, InputError
from holocell.formats.moveit_scene import read_moveit_world
from holocell.formats.octomap_file import Octomap, PlacedOctomap, decode_octomap, octomap_body, read_octomap
from holocell.geometry.solids import Obstacles
from holocell.geometry.transforms import apply, from_xyz_rpy
from holocell.planning.in_octomap import checker_with_map
from holocell.robot.loading import parse_robot
from holocell.workspace.grid import FREE, OCCUPIED, UNSEEN
from holocell.workspace.octree import grid_around

SLIDER = """<robot name="slider"><link name="base"/>
<link name="cart"><collision><geometry><box size="0.1 0.1 0.1"/></geometry></collision></link>
<joint name="x" type="prismatic"><parent link="base"/><child link="cart"/><axis xyz="1 0 0"/>
<limit lower="0" upper="1" velocity="1" effort="1"/></joint></robot>"""


def full_file(tree_type, extra=b"", values=(2.0, -2.0), form="<f", depth=16):
    """Voxel (0, 0, 0) has the first value, and (1, 0, 0) the second."""
    masks = [128] + [1] * (depth - 2) + [3, 0, 0]
    nodes = zip([values[0]] * (depth + 1) + [values[1]], masks, strict=True)
    body = b"".join(struct.pack(form, value) + extra + bytes([mask]) for value, mask in nodes)
    return f"# Octomap OcTree file\nid {tree_type}\nsize {len(masks)}\nres 0.1\ndata\n".encode() + body


@pytest.mark.parametrize(
    "content",
    [
        *(full_file(name) for name in ("OcTree", "OcTreeStamped", "1")),
        full_file("ColorOcTree", b"rgb"),
        full_file("LabelOcTree", b"some label"),
        full_file("CountingOcTree", values=(3, 0), form="<I"),
        struct.pack("<idI16H", 3, 0.1, 18, 3 << 14, *[3] * 14, 6),
    ],
    ids=range(7),
)
def test_every_tree_type_is_read(content):
    tree = decode_octomap(content, "x")
    assert tree.corners.tolist() == [[0, 0, 0], [1, 0, 0]]
    assert (tree.resolution, tree.levels.tolist(), tree.occupied.tolist()) == (0.1, [0, 0], [True, False])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (full_file("OcTree")[:-1], "cut short"),
        (full_file("OcTree", b"rgb"), "do not form a tree"),
        (full_file("OcTree", depth=17), "levels deep"),
        (full_file("OcTree", values=(np.nan, 0)), "not a number"),
        (full_file("OcTree").replace(b"size ", b"size 99999999999"), "promises"),
        (full_file("OcTree").replace(b"res 0.1", b"res 1e300"), "resolution"),
    ],
    ids=range(6),
)
def test_damaged_full_trees_are_refused(content, cause):
    with pytest.raises(FileError, match=f"map.ot: .*{cause}"):
        decode_octomap(content, "map.ot")


@pytest.mark.skipif(not shutil.which("convert_octree"), reason="octomap-tools is not installed")
def test_the_building_is_the_same_after_convert_octree(data, tmp_path):
    original, converted = data / "octomap/geb079.bt", tmp_path / "building.ot"
    subprocess.run(["convert_octree", original, converted], check=True, capture_output=True)
    tree = read_octomap(converted)
    assert octomap_body(tree) == original.read_bytes().split(b"\ndata\n", 1)[1]
    judge = pytest.importorskip("octomap").OcTree(0.1)
    judge.readBinary(bytes(original))
    grid = grid_around(tree, np.eye(4), 3.0)
    for state, label in ((OCCUPIED, 1), (FREE, 0), (UNSEEN, -1)):
        assert set(judge.getLabels(grid.centres(state)[::20].copy())) == {label}


@pytest.mark.parametrize(("resolution", "rpy"), [(0.1, (0, 0, 0)), (0.1, (0.3, 0.5, 1)), (0.002, (0, 0, 0))])
def test_no_obstacle_shrinks_when_a_map_is_moved_or_merged(resolution, rpy):
    rng = np.random.default_rng(0)
    corners = np.unique(rng.integers(-0.3 / resolution, 0.3 / resolution, (12, 3)), axis=0)
    tree = Octomap(resolution, corners, np.zeros(len(corners)), np.ones(len(corners)))
    base_from_map = from_xyz_rpy((0.13, 0, 0) if resolution == 0.1 else (0, 0, 0), rpy)
    grid = grid_around(tree, base_from_map, 0.8)
    points = apply(base_from_map, (corners + rng.random((200, *corners.shape))).reshape(-1, 3) * resolution)
    assert (grid.states_at(points) == OCCUPIED).all()
    assert (grid.states == OCCUPIED).mean() < 0.02


def test_a_scene_places_its_octomap_and_the_margin_holds(tmp_path):
    body = np.frombuffer(octomap_body(Octomap(0.1, [(4, 0, 0), (3000, 0, 0)], [0, 0], [1, 1])), np.int8)
    octomap = {"binary": True, "id": "OcTree", "resolution": 0.1, "data": body.tolist()}
    entry = {"header": {"frame_id": "base"}, "origin": {"position": [0.5, 0, 0]}, "octomap": octomap}
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump({"world": {"octomap": entry}}))
    obstacles, placed = read_moveit_world(tmp_path / "scene.yaml")
    robot = parse_robot(SLIDER, "slider", False)
    for margin in (0.0, 0.3):
        checker, _ = checker_with_map(robot, obstacles, placed, np.zeros(1), margin, frozenset())
        assert checker.contact([0.84 - margin]) is None
        assert checker.contact([0.86 - margin]).link == "cart"
    elsewhere = PlacedOctomap(placed.octomap, np.eye(4), "camera")
    with pytest.raises(InputError, match="'camera', which is not fixed"):
        checker_with_map(robot, Obstacles(), elsewhere, np.zeros(1), 0.0, frozenset())
