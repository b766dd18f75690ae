"""Links that pass close to each other, where slabs and the direction of travel decide."""

import numpy as np
import pytest

from benchmarks.planning.plain_coal import PinocchioArm, PlainCoal
from benchmarks.real_data import ARMS
from holocell.geometry.mesh import Mesh
from holocell.planning.clearance import Clearance
from holocell.planning.self_pairs import self_pairs
from holocell.planning.spheres import cover, slabs_of
from holocell.robot.loading import load_robot


def test_slabs_hold_the_surface_at_every_level():
    rng = np.random.default_rng(1)
    triangles = rng.normal(size=(30, 3, 3)) * rng.choice([1e-9, 0.02, 0.1], size=(30, 1, 3))
    triangles[0, 2] = triangles[0, 1]
    mesh = Mesh(triangles, np.arange(90))
    tree = cover(mesh, 0.02)
    slabs = slabs_of(tree, mesh)
    np.testing.assert_allclose(np.linalg.norm(slabs[:, :3], axis=1), 1)
    points = np.vstack([mesh.vertices, mesh.sample(500, rng)[0]])
    offsets = points[:, None] - tree.spheres[:, :3]
    held = np.linalg.norm(offsets, axis=2) <= tree.spheres[:, 3] + 1e-12
    held &= np.abs(np.vecdot(offsets, slabs[:, :3]) - slabs[:, 3]) <= slabs[:, 4] + 1e-12
    for node, (first, last) in reversed(list(enumerate(tree.children))):
        if last:
            held[:, node] &= held[:, first:last].any(axis=1)
    assert held[:, 0].all()


@pytest.mark.parametrize("arm", ["irb2400_12", "ur5"])
def test_motions_through_a_shallow_contact_between_links_are_found(data, arm):
    robot = load_robot(data / ARMS[arm], with_visuals=False)
    pairs = self_pairs(robot, frozenset())
    names = {frozenset((a.name, b.name)) for a in robot.links for b in robot.links}
    judge = PlainCoal(
        PinocchioArm(robot), [], names - {frozenset((p.link.name, p.other.name)) for p in pairs}
    )
    clearance, rng = Clearance(robot, pairs), np.random.default_rng(2)
    states = rng.uniform(robot.lower, robot.upper, (200, len(robot.lower)))
    theirs = np.array([judge.touches(q) for q in states])
    assert 20 <= theirs.sum() <= 180
    assert not (theirs & ~clearance.touching(states)).any()
    for inside, outside in zip(states[theirs][:20], states[~theirs], strict=False):
        for _ in range(12):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if judge.touches(middle) else (inside, middle)
        for size in (0.003, 0.03, 0.3):
            way, share = rng.normal(0, size, len(inside)), rng.random()
            assert clearance.motion_touch(inside - share * way, inside + (1 - share) * way, gap=0.0)


def test_charts_change_no_answer_within_the_limits_or_beyond(crane):
    pairs, rng = self_pairs(crane, frozenset()), np.random.default_rng(3)
    charted, plain = Clearance(crane, pairs), Clearance(crane, pairs, charted=False)
    assert (charted.compiled.table[:, 5] >= 0).any() and (plain.compiled.table[:, 5] < 0).all()
    states = rng.uniform([-9, -2, -0.1], [9, 2, 0.3], (2000, 3))
    touching = plain.touching(states)
    assert touching.sum() > 100
    np.testing.assert_array_equal(charted.touching(states), touching)
    for motion in states[:200].reshape(-1, 2, 3):
        assert bool(charted.motion_touch(*motion)) == bool(plain.motion_touch(*motion))
    assert all(charted.motion_touch(q, q, gap=0.5) for q in states[:20])
