from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from holocell.robot.loading import DEMO_ARM
from holocell.sim.coal_shapes import CoalArm


def test_it_loads_cleanly_with_its_flange_where_the_design_puts_it(demo_arm):
    assert demo_arm.warnings == ()
    assert demo_arm.joint_names == tuple(f"joint_{number}" for number in range(1, 7))
    base_from_tool = demo_arm.tip_pose(np.zeros(6))
    assert base_from_tool[:3, 3] == pytest.approx([0.743, 0, 1.025])
    assert base_from_tool[:3, 2] == pytest.approx([1, 0, 0], abs=1e-6)


def test_the_collision_meshes_are_convex_and_enclose_what_is_seen(demo_arm):
    for link in demo_arm.links[:-1]:
        points = np.concatenate([link.visual_mesh.vertices, link.visual_mesh.triangles.mean(axis=1)])
        inside = np.zeros(len(points), dtype=bool)
        for shape in link.collisions:
            hull = ConvexHull(shape.mesh.vertices)
            assert shape.mesh.areas.sum() == pytest.approx(hull.area, rel=1e-4)
            inside |= (points @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1) <= 0
        assert inside.all(), link.name


def test_no_joint_alone_can_fold_it_onto_itself(demo_arm):
    arm = CoalArm(demo_arm)
    for values in np.linspace(demo_arm.lower, demo_arm.upper, 25):
        for joints in np.diag(values):
            arm.place(joints)
            assert arm.self_contacts() == []


def test_its_inertias_are_those_of_real_bodies():
    inertias = list(ElementTree.parse(DEMO_ARM).iter("inertia"))
    assert len(inertias) == 6
    for inertia in inertias:
        matrix = [[float(inertia.get("i" + "".join(sorted(a + b)))) for a in "xyz"] for b in "xyz"]
        least, middle, most = np.linalg.eigvalsh(matrix)
        assert least > 0 and least + middle >= most


def test_its_meshes_stay_small():
    files = list((DEMO_ARM.parents[1] / "meshes" / "demo_arm").rglob("*.stl"))
    assert 0 < sum(file.stat().st_size for file in files) < 1_500_000
