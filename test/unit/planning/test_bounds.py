"""The claims that the quick checks rest on."""

from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from benchmarks.planning.plain_coal import PinocchioArm
from benchmarks.real_data import ARMS
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply
from holocell.planning import kernels
from holocell.planning.field import field_of
from holocell.planning.levers import joint_levers, relative_levers
from holocell.planning.shapes import link_shells
from holocell.planning.spheres import cover
from holocell.robot.loading import load_robot


@pytest.fixture(scope="module", params=["crane", "irb2400_12", "ur5"])
def robot(request):
    if request.param == "crane":
        return request.getfixturevalue("crane")
    return load_robot(request.getfixturevalue("data") / ARMS[request.param], with_visuals=False)


def random_states(robot, count):
    lower, upper = np.maximum(robot.lower, -7), np.minimum(robot.upper, 7)
    return np.random.default_rng(0).uniform(lower, upper, (count, len(lower)))


def test_compiled_kinematics_match_pinocchio(robot):
    arm = PinocchioArm(robot)
    for q in random_states(robot, 20):
        np.testing.assert_allclose(kernels.link_poses(robot.chain, q), arm.link_poses(q)[:, :3], atol=1e-8)


def test_no_distance_between_links_changes_by_more_than_their_levers(robot):
    shells = link_shells(robot)
    levers = [joint_levers(robot, shell) for shell in shells]
    corners = [shell.mesh.vertices[:: len(shell.mesh.vertices) // 30 + 1] for shell in shells]
    for row, q in enumerate(random_states(robot, 30)):
        step = 1e-4 * np.eye(len(q))[row % len(q)]
        before, after = (
            [apply(poses[shell.link], points) for shell, points in zip(shells, corners, strict=True)]
            for poses in robot.link_poses([q, q + step])
        )
        for a, b in combinations(range(len(shells)), 2):
            change = np.abs(cdist(after[a], after[b]) - cdist(before[a], before[b])).max()
            assert change <= relative_levers(robot, levers[a], levers[b]) @ step + 1e-12


def test_spheres_cover_every_triangle_at_every_level():
    rng = np.random.default_rng(1)
    slivers = rng.normal(size=(30, 3, 3)) * rng.choice([0.001, 0.02, 0.3], size=(30, 1, 3))
    mesh = Mesh(slivers, np.arange(90))
    spheres, children, witnesses, faces = cover(mesh, 0.02)
    assert (np.linalg.norm(witnesses - spheres[:, :3], axis=1) <= spheres[:, 3]).all()
    np.testing.assert_allclose(np.vecdot(witnesses - slivers[faces, 0], mesh.normals[faces]), 0, atol=1e-9)
    leaves = spheres[children[:, 1] == 0]
    points = np.vstack([mesh.vertices, mesh.sample(3000, rng)[0]])
    distances, nearest = KDTree(leaves[:, :3]).query(points, k=60)
    assert (distances <= leaves[nearest, 3] + 1e-12).any(axis=1).all()
    assert leaves[:, 3].max() <= 0.02

    def leaves_below(node):
        if children[node, 1] == 0:
            return spheres[[node]]
        below = np.vstack([leaves_below(child) for child in range(*children[node])])
        reach = np.linalg.norm(below[:, :3] - spheres[node, :3], axis=1) + below[:, 3]
        assert reach.max() <= spheres[node, 3] + 1e-12
        return below

    assert len(leaves_below(0)) == len(leaves)


def test_the_field_is_the_exact_distance_up_to_its_cap():
    cells = np.random.default_rng(2).random((30, 21, 18)) < 0.001
    corners = np.zeros((31, 22, 19), bool)
    for i, j, k in np.argwhere(cells):
        corners[i : i + 2, j : j + 2, k : k + 2] = True
    fine = field_of(cells, np.zeros(3), 0.1).fine
    np.testing.assert_allclose(fine, np.minimum(ndimage.distance_transform_edt(~corners) ** 2, fine.max()))
