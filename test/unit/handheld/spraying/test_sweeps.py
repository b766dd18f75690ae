from dataclasses import astuple

import numpy as np
import pytest
from spray_cases import wall, workpiece

from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.handheld.spraying.sweep_guide import SweepGuide
from holocell.handheld.spraying.sweeps import PUBLISHED, Sweep, compliance
from holocell.handheld.spraying.targets import Box, Stripe
from holocell.settings.spraying import SpraySettings
from holocell.sim.spray_hand import TICK, follow

SWEEP = Sweep(from_xyz_rpy((1, 2, 3), (0.3, 0.2, 1)), -1, 0.45, 0.1, 0.35, 0.2)


def test_the_plane_the_trigger_zone_and_the_moving_bars():
    assert SWEEP.along(SWEEP.plane) == pytest.approx([0, 0, 0.45, 0.45])
    assert SWEEP.along(SWEEP.trigger_zone) == pytest.approx([0.1, 0.1, 0.35, 0.35])
    assert SWEEP.plane[1] - SWEEP.plane[0] == pytest.approx(0.2 * SWEEP.start[:3, 2])
    moved = SWEEP.pace_bars(0.2) - SWEEP.pace_bars(0.1)
    assert np.allclose(moved, 0.1 * 0.3 * SWEEP.direction) and len(moved) == 3


def test_known_errors_are_measured():
    times = np.arange(101) / 100
    turned = from_xyz_rpy((0, 0, 0), (0, 0, 0.2))
    poses = np.array([SWEEP.start @ transform(None, (0.03, -0.4 * t, 0.04)) @ turned for t in times])
    assert astuple(compliance(SWEEP, times, poses)) == pytest.approx((0.05, 0, 0.1, 0.1, 0.2, 0.2), abs=1e-7)


def test_the_simulated_hand_errs_as_the_published_people_did():
    rng = np.random.default_rng(0)
    attempts = (follow(SWEEP, rng) for _ in range(200))
    errors = [astuple(compliance(SWEEP, TICK * np.arange(len(poses)), poses)) for poses in attempts]
    assert np.mean(errors, axis=0) == pytest.approx(astuple(PUBLISHED), rel=0.15)


def test_the_guide_sweeps_along_a_strip_from_the_nearer_end_until_it_is_painted():
    piece = workpiece(Stripe(points=((0, -0.08, -0.04), (0, 0.08, 0.04)), radius=0.006))
    guide = SweepGuide(piece, SpraySettings())
    sweep = guide.next_sweep(np.array([-0.2, 1, 0]))
    assert sweep.direction == pytest.approx(np.array([0, -2, -1]) / 5**0.5, abs=0.03)
    assert sweep.start[0, 3] == pytest.approx(-0.15) and sweep.start[0, 0] == pytest.approx(1)
    along = sweep.along(piece.surface.points[piece.target > 0])
    assert 0 < sweep.press < along.min() and along.max() < sweep.release < sweep.length
    piece.dose[:] = piece.target
    assert guide.next_sweep() is None


def test_the_guide_comes_from_the_open_side_whatever_the_winding():
    small = (-0.03, 0.03)
    mesh = Mesh.joined([wall(small, small), wall(small, small, x=-0.02)])
    piece = workpiece(Box(centre=(0, 0, 0), size=(0.01, 0.04, 0.04)), mesh=mesh)
    assert SweepGuide(piece, SpraySettings()).next_sweep().start[0, 3] == pytest.approx(0.15)
