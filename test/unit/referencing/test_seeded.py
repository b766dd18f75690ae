"""Good scans are accepted, and give the true pose."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from benchmarks.referencing.cases import (
    cropped,
    one_view_case,
    real_case,
    scanned_case,
    thinned,
    walked_case,
)
from holocell.geometry.transforms import apply, from_xyz_rpy, rotate
from holocell.sim.headset import HeadsetNoise, long_throw_rays, walk


def test_a_walk_gives_the_pose_and_its_quality(walked):
    fit = walked.fit()
    assert walked.pose_error(fit) < 0.008
    assert 0.0001 < fit.rms < 0.008
    assert fit.explained > 0.85
    assert 0.4 < fit.coverage < fit.explained
    assert fit.seen_through < 0.02
    assert sum(link.visible for link in fit.links) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_the_seed_may_face_any_way_and_lean(walked, seed):
    case = walked.reseeded(np.random.default_rng(seed))
    assert case.pose_error(case.fit()) < 0.008


def test_the_same_scan_gives_the_same_pose(walked):
    assert np.array_equal(walked.fit().scan_from_base, walked.fit().scan_from_base)


def test_hidden_surfaces_do_not_drag_a_single_view(room):
    case = one_view_case(room, 0, long_throw_rays())
    fit = case.fit()
    assert case.pose_error(fit) < 0.005
    assert fit.coverage < 0.5 < 0.8 < fit.explained


def test_a_noisier_sensor_needs_no_other_settings(room):
    noise = HeadsetNoise(depth=0.01, jitter=0.008, drift=0)
    case = walked_case(room, 2, long_throw_rays(2), frames=24, noise=noise)
    assert case.pose_error(case.fit()) < 0.012


def without_returns_from(world, link_index, frames):
    """Blank the pixels that end on one link, as black paint does."""
    mesh = world.robot.links[link_index].visual_mesh
    pose = world.scan_from_base @ world.robot.link_poses(world.joints)[link_index]
    skin = KDTree(apply(pose, mesh.sample(5000, np.random.default_rng(0))[0]))
    for frame in frames:
        ends = apply(frame.scan_from_sensor, frame.rays * frame.ranges[..., None])
        is_on_link = np.isfinite(skin.query(ends, distance_upper_bound=0.02)[0])
        yield replace(frame, ranges=np.where(is_on_link, 0, frame.ranges))


def test_a_black_foot_is_forgiven(room):
    frames = without_returns_from(
        room, room.robot.link_index["base_link"], walk(room, 0, 12, long_throw_rays(2))
    )
    case = scanned_case(room, 0, frames)
    fit = case.fit()
    assert case.pose_error(fit) < 0.008
    assert {link.name: link.dark for link in fit.links}["base_link"] > 0.7


def test_the_scan_frame_may_be_far_off_and_not_upright(walked):
    move, scan = from_xyz_rpy((120, -40, 7), (1.6, 0.2, 1)), walked.scan
    views = tuple(replace(view, scan_from_sensor=move @ view.scan_from_sensor) for view in scan.views)
    case = replace(
        walked,
        scan=replace(scan, points=apply(move, scan.points), normals=rotate(move, scan.normals), views=views),
        scan_from_seed=move @ walked.scan_from_seed,
        scan_from_base=move @ walked.scan_from_base,
    )
    assert case.pose_error(case.fit()) < 0.008


@pytest.mark.parametrize("alter", [thinned, cropped])
def test_a_real_image_agrees_with_its_authors(data, alter):
    """Cropping hides the foot, which must not then be swung onto the arm and blamed on a joint."""
    case = real_case(0, alter)
    assert case.surface_error(case.fit()) <= 0.025
