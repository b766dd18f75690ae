import re
import struct
from pathlib import Path

import numpy as np
import open3d
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from holocell.errors import FileError
from holocell.formats.ray_tables import pinhole_rays
from holocell.formats.scan_sources import open_recording, open_source
from holocell.geometry.transforms import apply, from_xyz_rpy, quaternion_of
from holocell.mapping.sources import read_scan
from holocell.settings.mapping import MappingSettings
from holocell.settings.source import SourceSettings

POINTS = np.random.default_rng(0).uniform(-2, 3, (300, 3)).round(3)
NORMALS = POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True)
WEDGE = trimesh.Trimesh(
    [[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
)
CLOUDS = [
    ("a.ply", {}),
    ("a.ply", {"write_ascii": True}),
    ("a.pcd", {}),
    ("a.pcd", {"write_ascii": True}),
    ("a.pcd", {"compressed": True}),
]


def shape_of(path, **settings):
    return open_source(path, SourceSettings(**settings)).shape


def write_cloud(path, points=POINTS, **options):
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    cloud.normals = open3d.utility.Vector3dVector(NORMALS)
    cloud.paint_uniform_color((1, 0, 0))
    open3d.io.write_point_cloud(str(path), cloud, **options)
    return path


@pytest.mark.parametrize(("name", "options"), CLOUDS)
def test_clouds_are_told_by_content_and_refused_when_cut_short(tmp_path, name, options):
    path = write_cloud(tmp_path / name, **options).rename(tmp_path / "scan")
    cloud = shape_of(path)
    assert np.allclose(cloud.points, POINTS, atol=1e-5) and np.allclose(cloud.normals, NORMALS, atol=1e-5)
    path.write_bytes(path.read_bytes()[:-900])
    with pytest.raises(FileError, match="cut short"):
        shape_of(path)


@pytest.mark.parametrize("name", ["a.ply", "a.pcd"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_clouds_as_windows_saves_them(tmp_path, name, encoding):
    path = write_cloud(tmp_path / name, write_ascii=True)
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert np.allclose(shape_of(path).points, POINTS, atol=1e-5)


def test_millimetres_are_refused_until_named(tmp_path):
    path = write_cloud(tmp_path / "a.ply", 1000 * POINTS)
    with pytest.raises(FileError, match=r"millimetres.*unit: mm"):
        shape_of(path)
    assert np.allclose(shape_of(path, unit="mm").points, POINTS)


@pytest.mark.parametrize("in_sensor_frame", [True, False])
def test_an_organised_cloud_is_a_depth_frame_at_its_viewpoint(tmp_path, in_sensor_frame):
    pose = from_xyz_rpy((1, -2, 1.5), (-2, 0.1, 0.7))
    local = pinhole_rays(40, 30, 35, 36, 21, 14) * np.random.default_rng(0).uniform(1, 2, (30, 40, 1))
    local[:4] = np.nan
    world = apply(pose, local)
    view = " ".join(map(str, [*pose[:3, 3], *np.roll(quaternion_of(pose), 1)]))
    header = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 40\nHEIGHT 30\nVIEWPOINT {view}\nDATA binary\n"
    path = tmp_path / "a.pcd"
    path.write_bytes(header.encode() + (local if in_sensor_frame else world).astype("<f4").tobytes())
    [frame] = open_recording(path)
    assert np.allclose(frame.scan_from_sensor[:3, 3], pose[:3, 3])
    assert np.allclose(frame.points(), world[4:].reshape(-1, 3), atol=1e-4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("rows", "form"), [(30, "binary"), (30, "ascii"), (1, "ascii")])
def test_infinite_points_in_a_file_are_dropped_and_counted(tmp_path, rows, form):
    rays = pinhole_rays(40, 30, 200, 200, 20, 15).reshape(-1, 3)
    wall = (rays / rays[:, 2:]).astype("<f4")
    wall[:3] = (np.inf, 0, 1), (np.inf, -np.inf, np.inf), (0, 0, np.nan)
    header = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {1200 // rows}\nHEIGHT {rows}\nDATA {form}\n"
    body = wall.tobytes() if form == "binary" else "".join(f"{x} {y} {z}\n" for x, y, z in wall).encode()
    (tmp_path / "a.pcd").write_bytes(header.encode() + body)
    scan, notes = read_scan(tmp_path / "a.pcd", MappingSettings())
    assert (scan.dropped["not finite"], notes.frames) == (3, rows > 1)
    assert len(scan.points) > 100 and np.allclose(scan.points[:, 2], 1, atol=1e-3)


@pytest.mark.parametrize("kind", ["obj", "ply", "stl", "stl_ascii", "glb"])
def test_meshes_are_told_by_content_and_keep_their_axes(tmp_path, kind):
    data = WEDGE.export(file_type=kind)
    (tmp_path / "scan").write_bytes(data.encode() if isinstance(data, str) else data)
    mesh = shape_of(tmp_path / "scan")
    assert np.allclose(mesh.vertices.max(axis=0), (1, 2, 3))
    assert trimesh.Trimesh(mesh.vertices, mesh.faces).volume == pytest.approx(1)


def test_a_room_lands_unmirrored_in_ros_axes(tmp_path):
    # In Unity the wedge reaches 1 m to the right, 2 m up and 3 m forward.
    data = (
        struct.pack("<ii", 4, 12)
        + WEDGE.vertices.astype("<f4").tobytes()
        + WEDGE.faces.astype("<i4").tobytes()
    )
    path = tmp_path / "scan"
    path.write_bytes(data)
    mesh = shape_of(path)
    assert np.allclose(mesh.vertices[1:], [(0, -1, 0), (0, 0, 2), (3, 0, 0)])
    assert trimesh.Trimesh(mesh.vertices, mesh.faces).volume == pytest.approx(1)
    path.write_bytes(data + data[:-5])
    with pytest.raises(FileError, match=r"mesh 2 .* cut short"):
        shape_of(path)


def test_the_manuals_conversions_leave_a_turned_wedge_unmirrored():
    page = (Path(__file__).parents[3] / "docs/unity.md").read_text().split("## Actions")[0]
    rules = [
        np.array(
            [np.eye(4)["xyzw".index(word[-1])] * (-1 if "-" in word else 1) for word in rule.split(", ")]
        )
        for rule in re.findall(r"`\(((?:-?[xyzw], )+-?[xyzw])\)`", page)
    ]
    unity, webxr, back = ((place[:, :3], turn) for place, turn in zip(rules[::2], rules[1::2], strict=True))
    # The wedge's right, up and forward, as in the room above. WebXR looks along -z.
    for (place, _), ahead in ((unity, 1), (webxr, -1)):
        assert np.array_equal(
            WEDGE.vertices[1:] * (1, 1, ahead) @ place.T, [(0, -1, 0), (0, 0, 2), (3, 0, 0)]
        )
    assert np.array_equal(back[0] @ unity[0], np.eye(3))
    turned = Rotation.from_rotvec((0.3, -0.8, 0.5))
    for place, turn in (unity, webxr, back):
        converted = Rotation.from_quat(turn @ turned.as_quat())
        assert np.allclose(
            converted.apply(WEDGE.vertices @ place.T), turned.apply(np.array(WEDGE.vertices)) @ place.T
        )
