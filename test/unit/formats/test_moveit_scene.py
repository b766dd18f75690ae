import numpy as np
import pytest
import yaml

from holocell.errors import FileError
from holocell.formats.moveit_scene import read_moveit_scene

QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]
CAN = {
    "id": "can",
    "primitives": [{"type": "cylinder", "dimensions": [0.3, 0.05]}],
    "primitive_poses": [{"position": [1, 0, 0], "orientation": [0, 0, 0, 1]}],
}


@pytest.fixture
def read(tmp_path):
    def read(*objects, **scene):
        path = tmp_path / "scene.yaml"
        path.write_text(yaml.safe_dump({"world": {"collision_objects": list(objects)}} | scene))
        return read_moveit_scene(path)

    return read


def test_list_and_mapping_spellings_agree(read):
    spelled_out = {
        "id": "can",
        "operation": 0,
        "pose": {"position": {"x": 0, "y": 0, "z": 0}, "orientation": {"x": 0, "y": 0, "z": 0, "w": 0}},
        "primitives": [{"type": 3, "dimensions": [0.3, 0.05]}],
        "primitive_poses": [{"position": {"x": 1}, "orientation": {"w": 1}}],
    }
    first, second = read(CAN, spelled_out).solids
    for can in (first, second):
        assert (can.name, can.kind, can.size) == ("can", "cylinder", (0.05, 0.3))
    np.testing.assert_array_equal(first.frame_from_solid, second.frame_from_solid)


def test_object_pose_fixed_frames_and_the_bases_place_are_applied(read):
    can = CAN | {
        "header": {"frame_id": "shelf"},
        "pose": {"position": [0, 0, 1], "orientation": QUARTER_TURN},
    }
    shelf = {
        "header": {"frame_id": "shelf"},
        "child_frame_id": "world",
        "transform": {"translation": [5, 0, 0]},
    }
    state = {"multi_dof_joint_state": {"transforms": [{"translation": [0, 0, 0.25]}]}}
    (solid,) = read(can, fixed_frame_transforms=[shelf], robot_state=state).solids
    np.testing.assert_allclose(solid.frame_from_solid[:3, 3], [5, 1, 0.75])
    assert solid.frame == ""
    assert read(can).solids[0].frame == "shelf"


def test_meshes_and_planes(read):
    mesh = {"vertices": [[0, 0, 0], {"x": 1, "y": 0, "z": 0}, [0, 1, 0]]}
    mesh["triangles"] = [[0, 1, 2], {"vertex_indices": [2, 1, 0]}]
    sheet, wall = read({"id": "a", "meshes": [mesh], "planes": [{"coef": [2, 0, 0, -3]}]}).solids
    assert sheet.mesh.areas.tolist() == [0.5, 0.5]
    np.testing.assert_allclose(wall.frame_from_solid[:3, 2:].T, [[1, 0, 0], [1.5, 0, 0]], atol=1e-12)


def test_allowed_pairs_and_padding(read):
    rows = [[False, True, False], {"enabled": [True, False, False]}, [False] * 3]
    obstacles = read(
        CAN,
        allowed_collision_matrix={"entry_names": ["hand", "can", "arm"], "entry_values": rows},
        link_padding=[{"link_name": "hand", "padding": 0.01}],
    )
    assert obstacles.allowed_pairs == {frozenset(["hand", "can"])}
    assert obstacles.link_padding == {"hand": 0.01}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"primitives": [{"type": 4, "dimensions": [1, 1]}]}, "'cone' is not supported"),
        ({"primitives": [{"type": "box", "dimensions": [1, 1]}]}, "x, y, z"),
        ({"primitives": [{"type": "sphere", "dimensions": [-1]}]}, "negative"),
        ({"primitive_poses": []}, "1 primitives but 0 primitive_poses"),
        ({"primitive_poses": [{"position": [0, "a", 0]}]}, "a position"),
        ({"primitive_poses": [{"positon": [0, 1, 0]}]}, "'positon'"),
        ({"mesh": []}, "'mesh' is unknown"),
        ({"meshes": [{"vertices": [[0, 0, 0]], "triangles": [[0, 1, 2]]}]}, "1 vertices"),
        ({"operation": 1}, "removes"),
    ],
)
def test_a_bad_object_is_refused_by_name(read, change, message):
    with pytest.raises(FileError, match=f"scene.yaml: object can: .*{message}"):
        read(CAN | change)


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (
            {"robot_state": {"attached_collision_objects": [{"link_name": "hand", "object": CAN}]}},
            "can .*hand",
        ),
        ({"world": {"octomap": {"octomap": {"data": [1]}}}}, "octomap"),
        ({"world": {"colision_objects": [CAN]}}, "colision_objects"),
        ({"world": [CAN]}, "world should hold"),
        ({"link_scale": [{"link_name": "hand", "scale": 1.1}]}, "hand has a link_scale"),
        ({"allowed_collision_matrix": {"entry_names": ["a"], "entry_values": []}}, "1 rows"),
    ],
)
def test_nothing_is_dropped_silently(read, scene, message):
    with pytest.raises(FileError, match=message):
        read(**scene)
