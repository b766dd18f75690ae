import itertools

import numpy as np
import pytest
from spray_cases import sweep, wall, workpiece

from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import from_xyz_rpy
from holocell.handheld.spraying.exposure import ValveRule, expose, reachable, step_middles
from holocell.handheld.spraying.nozzles import fitted_nozzle
from holocell.handheld.spraying.planner import SlidePlanner
from holocell.handheld.spraying.slide import Slide
from holocell.handheld.spraying.targets import Box, Sphere
from holocell.settings.spraying import SpraySettings

SETTINGS = SpraySettings()
AIRBRUSH = fitted_nozzle(SETTINGS, 0.002)


def puff(surface, pose):
    """The dose from 0.1 s of spraying at rest."""
    exposure = expose(surface, AIRBRUSH, np.array([pose]), np.zeros(1), 0.1)
    dose = np.zeros(len(surface))
    dose[exposure.patches] = exposure.deposit(np.ones((1, 1)))
    return dose


def plan(piece, settings=SETTINGS, start=(0, 0)):
    planner = SlidePlanner(piece, AIRBRUSH, settings)
    poses = np.array([sweep(time) for time in planner.times])
    return planner.plan(poses, start, piece.target - piece.dose)


@pytest.mark.parametrize(("distance", "tilt"), [(0.005, 0), (0.1, 0), (0.3, 0), (0.1, 0.6)])
@pytest.mark.parametrize("cuts", [(1, 1), (300, 2)])
def test_all_the_paint_lands_at_any_distance_and_angle(distance, tilt, cuts):
    surface = workpiece(mesh=wall((-0.12, 0.12), cuts=cuts)).surface
    dose = puff(surface, from_xyz_rpy((-distance, 0, 0), (0.3, 0, tilt)))
    assert dose @ surface.areas == pytest.approx(1e-8, rel=0.01 if distance > 0.01 else 0.15, abs=0)


def test_the_dose_is_that_of_droplets_flung_one_by_one():
    surface, pose = workpiece().surface, from_xyz_rpy((-0.15, -0.05, 0), (0, 0.1, 0.5))
    rng = np.random.default_rng(1)
    y, z, chance = rng.uniform((-1, -1, 0), (1, 1, 1), (400_000, 3)).T
    kept = chance < np.maximum(1 - y**2 - z**2, 0) ** 2
    flights = np.column_stack([np.ones_like(y), np.tan(0.15) * y, np.tan(0.15) * z])[kept] @ pose[:3, :3].T
    landed = pose[:3, 3] + flights * (0.15 / flights[:, :1])
    paint = puff(surface, pose) * surface.areas
    assert np.average(surface.points, axis=0, weights=paint) == pytest.approx(landed.mean(axis=0), abs=2e-4)
    assert np.allclose(np.cov(surface.points.T, aweights=paint), np.cov(landed.T), rtol=0.03, atol=2e-6)


def test_a_shield_casts_a_shadow_and_far_paint_is_lost():
    surface = workpiece(mesh=Mesh.joined([wall(), wall(z=(0.002, 0.1), x=-0.05)])).surface
    dose, (x, _, z) = puff(surface, sweep(0, start=0)), surface.points.T
    assert not dose[(x == 0) & (z > 0.005)].any()
    assert dose[(x == 0) & (z > 0.002) & (z < 0.0039)].any()
    assert dose @ surface.areas == pytest.approx(1e-8, rel=0.05, abs=0)
    assert not puff(surface, sweep(0, start=0, distance=0.5)).any()


def test_culling_by_blocks_loses_no_patch():
    surface, rng = workpiece().surface, np.random.default_rng(2)
    poses = np.array([from_xyz_rpy(rng.normal((-0.15, 0, 0), 0.03), rng.normal(0, 0.4, 3)) for _ in range(9)])
    slides = rng.uniform(-0.05, 0.05, 9)
    x, y, z = np.einsum("sji,snj->isn", poses[:, :3, :3], surface.points - poses[:, None, :3, 3])
    covered = (np.hypot(y, z - slides[:, None]) < np.tan(0.15) * x) & (x < 0.4)
    found, _ = reachable(surface, AIRBRUSH.footprint(0), poses, slides, slides)
    assert np.array_equal(found, np.flatnonzero(covered.any(axis=0)))


def test_the_slide_gives_up_a_small_spot_for_a_large_one_later():
    piece = workpiece(
        Sphere(centre=(0, -0.055, -0.015), radius=0.011), Box(centre=(0, 0.03, 0.06), size=(1, 0.08, 0.03))
    )
    assert plan(piece)[0] == (1, 1)
    assert plan(piece, SpraySettings(horizon=2))[0] == (-1, -1)
    assert plan(piece, SpraySettings(rays=40))[0] == (1, 1)


def test_the_slide_does_not_go_for_what_is_hidden_or_done():
    spot = Sphere(centre=(0, 0, 0.04), radius=0.018)
    hidden = workpiece(spot, mesh=Mesh.joined([wall(), wall(x=-0.03)]))
    done = workpiece(spot)
    assert max(plan(done))[0] >= 3
    done.dose[:] = done.target
    for piece in (hidden, done):
        assert [position for position, _ in plan(piece, start=(2, 0))] == [1, 0, 0, 0, 0, 0, 0]


def test_the_path_is_near_the_best_by_exhaustive_simulation():
    settings, middles = SpraySettings(horizon=3, discount=1), step_middles(20)
    piece = workpiece(Box(centre=(0, -0.04, 0.01), size=(1, 0.06, 0.03), rpy=(0.4, 0, 0)))
    rule, gains = ValveRule(piece, settings), {}
    for speeds in itertools.product((-1, 0, 1), repeat=3):
        need, gains[speeds] = piece.target.copy(), 0
        for period, speed in enumerate(speeds):
            poses = np.array([sweep(time) for time in 0.1 * (period + middles)])
            slides = 0.01 * (sum(speeds[:period]) + speed * middles)
            gains[speeds] += rule.apply(expose(piece.surface, AIRBRUSH, poses, slides, 0.005), need)[0]
    ours = gains[tuple(speed for _, speed in plan(piece, settings))]
    assert ours >= sorted(gains.values())[-3] > 2 * min(gains.values())


def test_a_path_keeps_to_the_slides_ends_and_changes_of_speed():
    settings = SpraySettings(travel=0.09, divisions=7, speed_change=1)
    path = plan(workpiece(Box(centre=(0, 0, 0.06), size=(1, 0.2, 0.06))), settings, start=(-1, -1))
    positions, speeds = np.array([(-1, -1), *path]).T
    assert positions.max() == 4
    assert np.array_equal(np.diff(positions), speeds[1:])
    assert abs(np.diff(speeds)).max() == 1


def test_the_slide_is_never_trapped_and_always_gets_home():
    slide, states = Slide(SpraySettings(travel=0.2, divisions=7, speed_change=1)), {(0, 0)}
    for _ in range(12):
        states |= {new for state in states for new in slide.after(state)}
    assert max(states)[0] == 10
    for _ in range(20):
        states = {slide.homeward(state) for state in states}
    assert states == {(0, 0)}
