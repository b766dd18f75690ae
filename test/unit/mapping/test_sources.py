import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from holocell.formats.point_cloud import PointCloud
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import ROS_FROM_Y_UP, invert
from holocell.mapping.mesh_sampling import sample_mesh
from holocell.mapping.scan import Scan
from holocell.mapping.sources import read_scan
from holocell.mapping.surface_scan import surface_scan
from holocell.settings.mapping import MappingSettings

COARSE = MappingSettings(spacing=0.04)


def box(low, high):
    made = trimesh.creation.box(bounds=[low, high])
    return Mesh(made.vertices, made.faces)


def inside_out(mesh):
    return Mesh(mesh.vertices, mesh.faces[:, ::-1])


ROOM = Mesh.joined([inside_out(box((-2, -1.5, -1), (3, 2.5, 1.5))), box((0, 0, -0.8), (0.6, 0.4, -0.1))])


def share_facing_right(scan, mesh):
    points, normals = sample_mesh(mesh, 0.02)
    return np.mean(np.vecdot(scan.normals, normals[KDTree(points).query(scan.points)[1]]) > 0)


def test_sampling_leaves_no_hole_in_large_or_thin_triangles():
    mesh = Mesh.joined([box((0, 0, 0), (0.5, 0.5, 0.5)), box((1, 0, 0), (1.004, 0.004, 1))])
    points, _ = sample_mesh(mesh, 0.01)
    probes = mesh.sample(20_000, np.random.default_rng(0))[0]
    assert KDTree(points).query(probes)[0].max() < 0.015
    assert len(points) == pytest.approx(mesh.areas.sum() / 0.01**2, rel=0.1)


@pytest.mark.parametrize("up", ["z", "y", "unknown"])
def test_a_bare_cloud_gets_normals_that_face_the_open_air(up):
    room = ROOM if up == "z" else ROOM.transformed(invert(ROS_FROM_Y_UP))
    points = np.r_[sample_mesh(room, 0.04)[0], [(np.nan, 0, 0), (0, np.inf, 0)]]
    scan, warnings = surface_scan(PointCloud(points), COARSE, up)
    assert share_facing_right(scan, room) > 0.97
    assert scan.dropped == {"not finite": 2} and len(warnings) == 1


def test_a_mesh_wound_inside_out_is_turned_and_nothing_is_called_free(tmp_path):
    trimesh.Trimesh(ROOM.vertices, inside_out(ROOM).faces).export(tmp_path / "room.stl")
    scan, notes = read_scan(tmp_path / "room.stl", COARSE)
    assert notes.kind == "mesh" and "turned" in notes.warnings[0]
    assert share_facing_right(scan, ROOM) > 0.97
    stored = Scan.from_bytes(scan.to_bytes())
    assert not stored.views and not stored.is_seen_free([(1.5, 1, 0.5)]).any()
