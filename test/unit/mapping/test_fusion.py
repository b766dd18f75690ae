from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree
from unit.mapping.solids import RAYS, ROOM, Box, Post, distance, looking, true_ranges, walk

from holocell.errors import InputError, ScanError
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.ray_tables import pinhole_rays, read_ray_table
from holocell.formats.scan_sources import open_recording
from holocell.geometry.transforms import apply, transform
from holocell.mapping.fusion import Fuser, fuse
from holocell.mapping.scan import Scan
from holocell.settings.mapping import MappingSettings

SETTINGS = MappingSettings()
POST, ROD, CRATE = Post(0.31, 0.2, 0.04), Post(-0.4, 0.53, 0.0075), Box((-0.3, -0.7, 0), (0.2, -0.3, 0.5))
CELL = [ROOM, POST, ROD, CRATE]


@pytest.fixture(scope="module")
def scan():
    return fuse(walk(CELL, 100), SETTINGS)


def facing_wall(depth, rays=RAYS):
    """Ranges to a wall that is `depth` along z from a sensor at the origin."""
    return depth / rays[..., 2]


def shot(ranges, rays=RAYS):
    return DepthFrame(0.0, rays, ranges, np.eye(4))


def near(scan, solid, reach=0.02):
    return (np.abs(solid.distance(scan.points)) < reach) & (scan.points[:, 2] > 0.05)


def test_jittered_frames_average_to_the_true_surfaces(scan):
    assert np.median(np.abs(distance(CELL, scan.points))) < 0.0015
    for solid in (POST, CRATE):
        assert abs(solid.distance(scan.points[near(scan, solid)]).mean()) < 0.001
    assert 0.003 < scan.noise < 0.007


def test_normals_point_out_of_the_post(scan):
    outward = (scan.points[near(scan, POST)] - (POST.x, POST.y, 0)) * (1, 1, 0)
    cosines = np.sum(scan.normals[near(scan, POST)] * outward, axis=1) / np.linalg.norm(outward, axis=1)
    assert np.percentile(cosines, 2) > np.cos(np.radians(15))
    assert np.allclose(np.linalg.norm(scan.normals, axis=1), 1)


def test_a_surface_is_one_layer_of_about_a_point_per_square_centimetre(scan):
    on_lid = (np.abs(scan.points - (-0.05, -0.5, 0.5)) < (0.2, 0.15, 0.05)).all(axis=1)
    assert on_lid.sum() == pytest.approx(40 * 30, rel=0.25)


def test_a_15_mm_rod_has_no_gap(scan):
    assert cKDTree(scan.points).query(ROD.axis(0.05, 1.2))[0].max() < 0.015


@pytest.mark.parametrize("solid", [ROOM, POST, ROD, CRATE])
def test_nothing_inside_a_solid_is_free(scan, solid):
    rng = np.random.default_rng(0)
    surface = scan.points[np.abs(solid.distance(scan.points)) < 0.02]
    places = rng.choice(surface, 200_000) + rng.normal(0, 0.02, (200_000, 3))
    inside = places[solid.distance(places) < 0]
    assert len(inside) > 1000
    assert not scan.is_seen_free(inside).any()


def test_open_space_is_free_to_within_5_cm_of_surfaces(scan):
    places = np.random.default_rng(0).uniform((-0.8, -0.8, 0), (0.8, 0.8, 1.2), (50_000, 3))
    assert scan.is_seen_free(places[distance(CELL, places) > 0.05]).mean() > 0.99


def test_views_are_bounded_and_spread_round_the_walk(scan):
    assert len(scan.views) == len(scan.viewpoints) == SETTINGS.max_views
    bearings = np.sort(np.arctan2(scan.viewpoints[:, 1, 3], scan.viewpoints[:, 0, 3]))
    assert np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < np.radians(25)
    assert np.median(np.abs(distance(CELL, scan.views[0].points()))) < 0.02


def test_a_person_who_leaves_is_forgotten_and_the_rod_is_not():
    person, fuser = Box((0.3, -0.3, 0), (0.6, 0.1, 1.7)), Fuser(SETTINGS)
    body = np.random.default_rng(0).uniform((0.3, -0.3, 0.6), (0.6, 0.1, 1.2), (1000, 3))
    for frame in walk([ROOM, ROD, person], 8, turns=0.05):
        fuser.add(frame)
    assert near(fuser.scan(), person).sum() > 1000
    for frame in walk([ROOM, ROD], 14, turns=0.05):
        fuser.add(frame)
    scan = fuser.scan()
    assert not (near(scan, person) & (scan.points[:, 2] > 0.1) & (scan.points[:, 2] < 1.4)).any()
    assert scan.is_seen_free(body).all()
    assert cKDTree(scan.points).query(ROD.axis(0.3, 1.2))[0].max() < 0.02


def test_the_inside_of_a_crate_put_down_during_the_scan_is_no_longer_free():
    inside = np.random.default_rng(0).uniform((-0.28, -0.68, 0.1), (0.18, -0.32, 0.48), (2000, 3))
    fuser = Fuser(SETTINGS)
    for frame in walk([ROOM], 6):
        fuser.add(frame)
    assert fuser.scan().is_seen_free(inside).all()
    for frame in walk([ROOM, CRATE], 6):
        fuser.add(frame)
    assert not fuser.scan().is_seen_free(inside).any()


def test_a_rod_survives_rays_too_sparse_to_hit_it():
    coarse = pinhole_rays(40, 36, 27, 27, 19.5, 17.5)
    with_rod = facing_wall(3.0)
    with_rod[:, 159:161] = facing_wall(2.0)[:, 159:161]
    scan = fuse([shot(with_rod), *[shot(facing_wall(3.0, coarse), coarse)] * 20], SETTINGS)
    assert (np.abs(scan.points[:, 2] - 2) < 0.01).sum() > 200


def test_a_return_beyond_the_limit_clears_up_to_it_and_no_return_clears_nothing():
    ranges = facing_wall(2.0)
    ranges[:, :100], ranges[:, 220:] = 6.0, 0.0
    scan = fuse([shot(ranges)], SETTINGS)
    far, silent, wall = RAYS[144, 50], RAYS[144, 270], RAYS[144, 160]
    assert scan.is_seen_free([far * 1.0, far * 3.2, wall * 1.9]).all()
    assert not scan.is_seen_free([far * 3.35, silent * 1.0, wall * 2.01, wall * 2.5, -wall]).any()
    assert np.allclose(scan.points[:, 2], 2.0, atol=1e-3)


@pytest.mark.parametrize(("behind", "is_forgotten"), [(2.0, True), (6.0, True), (0.0, False)])
def test_what_leaves_is_freed_by_a_near_or_far_return_but_not_by_none(behind, is_forgotten):
    before, after = facing_wall(2.0), facing_wall(2.0)
    before[100:190, 110:210], after[90:200, 100:220] = (
        facing_wall(1.0)[100:190, 110:210],
        facing_wall(behind)[90:200, 100:220],
    )
    frames = [replace(shot(ranges), time=0.2 * n) for n, ranges in enumerate([before] + [after] * 12)]
    scan = fuse(frames, SETTINGS)
    assert (np.abs(scan.points[:, 2] - 1) < 0.05).any() != is_forgotten
    assert scan.is_seen_free([RAYS[144, 160]])[0] == is_forgotten


def test_a_dark_rod_and_what_hides_behind_a_near_hand_are_not_free():
    ranges = facing_wall(3.0)
    ranges[:, 160], ranges[100:140, 40:80] = 0.0, 0.2
    scan = fuse([shot(ranges)], SETTINGS)
    assert not scan.is_seen_free([RAYS[144, 160] * 1.5, RAYS[120, 60] * 1.5]).any()
    assert scan.is_seen_free([RAYS[144, 200] * 1.5]).all()
    assert scan.points[:, 2].min() > 2.9


def test_flying_pixels_and_speckles_go_but_a_wire_one_pixel_wide_stays():
    depth = np.full(RAYS.shape[:2], 2.5)
    depth[:, :100], depth[:, 100] = 1.0, 1.8
    depth[50, 150] = depth[200, 250] = 1.3
    depth[np.arange(100, 180), np.arange(140, 220)] = 2.1
    scan = fuse([shot(facing_wall(depth))], SETTINGS)
    assert set(np.round(scan.points[:, 2], 1)) == {1.0, 2.1, 2.5}
    assert (np.abs(scan.points[:, 2] - 2.1) < 0.01).sum() == 80
    assert scan.dropped["flying"] == 288


def test_values_that_are_not_finite_are_dropped_and_counted():
    ranges, rays = facing_wall(2.0), RAYS.copy()
    ranges[:10, :10], ranges[100:140, 100:140], ranges[20, 20] = np.nan, np.inf, -np.inf
    ranges[30, 30], rays[200, 200] = 1e30, np.nan
    scan = fuse([shot(ranges, rays)], SETTINGS)
    assert scan.dropped["not finite"] == 100 + 1600 + 1
    assert np.allclose(scan.points[:, 2], 2.0, atol=1e-3)
    assert not scan.is_seen_free([RAYS[120, 120], (np.nan, 0, 1), (np.inf, 0, 1)]).any()
    assert np.isfinite(Scan.from_bytes(scan.to_bytes()).views[0].points()).all()


def test_a_scan_far_from_its_origin_is_as_exact():
    pose = transform(translation=(4e5, -5.3e6, 100))
    scan = Scan.from_bytes(
        fuse([replace(shot(facing_wall(2.0)), scan_from_sensor=pose)], SETTINGS).to_bytes()
    )
    assert np.allclose(scan.points[:, 2], 102, rtol=0, atol=1e-3)
    assert scan.is_seen_free(apply(pose, [(0, 0, 1), (0, 0, 2.1)])).tolist() == [True, False]


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([], "no depth frames"),
        ([shot(facing_wall(0.0))], "all zero in its 1 frame"),
        ([shot(facing_wall(np.nan))], "not finite"),
        ([shot(np.full(RAYS.shape[:2], 5.0))], "nothing lies within the range 0.3 to 3.3 m; .* 5 to 5 m"),
        ([shot(np.pad([[1.0]], ((100, 187), (100, 219))))], "stray returns"),
    ],
)
def test_an_empty_scan_says_why(frames, cause):
    with pytest.raises(ScanError, match=cause):
        fuse(frames, SETTINGS)


def test_a_reversed_range_is_refused():
    with pytest.raises(InputError, match="nearer limit first"):
        MappingSettings.checked({"min_range": 3, "max_range": 1})


def test_progress_counts_frames():
    done = []
    fuse([shot(facing_wall(1.0))] * 3, SETTINGS, done.append)
    assert done == [1, 2, 3]


def test_bytes_keep_the_scan(scan):
    data = scan.to_bytes()
    again = Scan.from_bytes(data)
    assert len(data) < 3e6
    assert np.abs(again.points - scan.points).max() <= 1.01e-4
    assert np.sum(again.normals * scan.normals, axis=1).min() > np.cos(np.radians(0.4))
    assert np.array_equal(again.viewpoints, scan.viewpoints)
    assert np.allclose(again.views[-1].ranges, scan.views[-1].ranges, atol=5.1e-4)
    assert (again.spacing, again.noise, again.dropped) == (scan.spacing, scan.noise, scan.dropped)
    places = np.random.default_rng(0).uniform(-2, 2, (10_000, 3))
    assert np.array_equal(again.is_seen_free(places), scan.is_seen_free(places))


def test_damaged_bytes_are_refused(scan):
    data = scan.to_bytes()
    for damaged in (b"", b"not a scan", data[: len(data) // 2], data[:5000] + bytes(50) + data[5050:]):
        with pytest.raises(ScanError, match="damaged"):
            Scan.from_bytes(damaged)


@pytest.mark.parametrize(
    "table", ["long-throw/Depth Long Throw_lut.bin", "ahat-pen/recording/Depth AHaT_lut.bin"]
)
def test_real_ray_tables_clear_their_whole_view_and_nothing_else(data, table):
    rays, pose = read_ray_table(data / table), looking((1.7, 0.1, 1.6), (0, 0, 0.7))
    with np.errstate(invalid="ignore"):
        ranges = true_ranges([ROOM], pose, rays)
    scan = fuse([DepthFrame(0.0, rays, ranges, pose)], SETTINGS)
    assert np.percentile(np.abs(ROOM.distance(scan.points)), 99) < 0.002
    halfway = apply(pose, (rays * np.minimum(ranges, 3)[..., None] / 2)[ranges > 0])
    assert scan.is_seen_free(halfway).mean() > 0.8
    places = np.random.default_rng(0).uniform(-3, 3, (200_000, 3))
    free = places[scan.is_seen_free(apply(pose, places))]
    assert ROOM.distance(apply(pose, free)).min() > 0
    off_ray, _ = cKDTree(rays[rays.any(axis=2)]).query(free / np.linalg.norm(free, axis=1, keepdims=True))
    assert off_ray.max() < 0.01


def test_one_real_stereo_image_keeps_its_surfaces(data):
    (frame,) = open_recording(data / "real-arm/scan_0")
    scan, eye = fuse([frame], SETTINGS), frame.scan_from_sensor[:3, 3]
    returns = frame.points()[::7]
    returns = returns[np.linalg.norm(returns - eye, axis=1) < 3.3]
    assert (cKDTree(scan.points).query(returns)[0] < 0.015).mean() > 0.98
    assert (np.sum(scan.normals * (eye - scan.points), axis=1) > 0).mean() > 0.999
    assert not scan.is_seen_free(np.vstack([returns, eye + 1.05 * (returns - eye)])).any()
    assert (
        scan.is_seen_free((eye + returns) / 2).mean() > 0.5
    )  # Rays beside a hole in the image clear nothing.
