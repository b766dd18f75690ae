"""Clumps of flying pixels go, and real things of their size stay."""

from dataclasses import replace

import numpy as np
import pytest

from holocell.geometry.transforms import apply, from_xyz_rpy
from holocell.mapping.fusion import fuse
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.referencing.seeded import reference_from_seed
from holocell.settings.cell import CellSettings
from holocell.sim.contacts import TrueContacts
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.solids import Box, Cylinder
from holocell.sim.world import cluttered_world
from holocell.workspace.building import build_scene
from holocell.workspace.grid import OCCUPIED
from holocell.workspace.wisps import is_wisp

BEAD = Box("bead", from_xyz_rpy((-0.3, 0.025, 0.525)), (0.02, 0.02, 0.02))
WIRE = Cylinder("wire", from_xyz_rpy((-0.275, -0.325, 0.6)), 0.002, 1.2)
CLUMP = np.random.default_rng(0).uniform(-0.015, 0.015, (8, 3))
CURTAIN = np.random.default_rng(0).uniform(-1, 1, (40, 3)) * (0.08, 0.005, 0.08)


@pytest.fixture(scope="module")
def dangling(mapped, arm):
    return mapped(arm, BEAD, WIRE, frames=32)


def test_a_bead_and_a_wire_stay(dangling):
    world, scan, scene = dangling
    points = apply(np.linalg.inv(world.scan_from_base), scan.points)
    for solid in (BEAD, WIRE):
        on_it = (solid.distance(points) < 0.015) & (points[:, 2] > 0.05)
        assert on_it.any() and not is_wisp(scan.points, scan)[on_it].any()
    assert scene.grid.states_at(BEAD.base_from_solid[:3, 3] + 0.005) == OCCUPIED


@pytest.mark.parametrize("shape", [CLUMP, CURTAIN], ids=["clump", "curtain"])
def test_a_wisp_goes_only_where_the_views_saw_through_it(dangling, shape):
    world, scan, _ = dangling
    clump = apply(world.scan_from_base, shape + np.array([-0.3, 0.25, 0.5]))
    assert is_wisp(clump, scan).all()
    assert not is_wisp(clump, replace(scan, views=scan.views[:2])).any()
    dark = tuple(replace(view, ranges=0 * view.ranges) for view in scan.views)
    assert not is_wisp(clump, replace(scan, views=dark)).any()


def test_a_small_thing_that_came_late_in_the_walk_stays(dangling):
    world, scan, _ = dangling
    bead = apply(world.scan_from_base, CLUMP / 3 + BEAD.base_from_solid[:3, 3])
    without = tuple(replace(view, ranges=np.full_like(view.ranges, 5)) for view in scan.views) * 4
    assert not is_wisp(bead, replace(scan, views=without + scan.views)).any()
    assert is_wisp(bead, replace(scan, views=scan.views + without)).all()


def test_a_blocked_move_is_planned_from_the_fitted_base_pose(arm):
    """This walk leaves five flying pixels 3 cm off the shoulder, where the first link has to turn."""
    settings, world = CellSettings(), cluttered_world(arm, 3)
    scan = fuse(walk(world, 0, frames=48, rays=long_throw_rays(2)), settings.mapping)
    fit = reference_from_seed(scan, arm, world.joints, rough_seed(world, 0), settings.referencing)
    scene = build_scene(scan, arm, world.joints, fit.scan_from_base, settings.workspace)
    checker = CollisionChecker.for_scene(arm, scene)
    plan = plan_move(checker, world.joints, world.blocked_move(), settings.planning)
    assert TrueContacts(world).along(plan.trajectory.positions) == ()
