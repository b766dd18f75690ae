from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from holocell.errors import InputError, ScanError
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply, from_xyz_rpy
from holocell.mapping.coverage import measure_coverage
from holocell.mapping.fusion import fuse
from holocell.mapping.live_scan import LiveScan
from holocell.mapping.mesh_patches import patch_mesh
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.mapping import MappingSettings
from holocell.settings.workspace import WorkspaceSettings
from holocell.sim.headset import long_throw_rays, walk
from holocell.sim.world import cluttered_world
from holocell.workspace.building import build_scene
from holocell.workspace.grid import OCCUPIED

SETTINGS = MappingSettings()
RAYS = long_throw_rays(2)


@pytest.fixture(scope="module")
def world():
    return cluttered_world(load_robot(DEMO_ARM), 0)


@pytest.fixture(scope="module")
def lap(world):
    return list(walk(world, 0, 24, RAYS))


def frames_at(world, joints, count, seed=1):
    return walk(replace(world, joints=joints), seed, count, RAYS)


def scanned(world, frames, settings=SETTINGS):
    live = LiveScan(settings, world.robot)
    for frame in frames:
        live.add(frame, world.joints[None])
    return live


def surface(world, mesh, count=20_000):
    return apply(world.scan_from_base, mesh.sample(count, np.random.default_rng(0))[0])


def share_shown(scan, places):
    return np.isfinite(KDTree(scan.points).query(places, distance_upper_bound=0.015)[0]).mean()


def arm_only_at(world, joints, other):
    """Places on the arm at `joints` that are clear of it at `other`."""
    places = surface(world, world.robot.mesh(joints), 3000)
    return places[KDTree(surface(world, world.robot.mesh(other))).query(places)[0] > 0.08]


def square(height, side=0.5):
    corners = [(0, 0, height), (side, 0, height), (side, side, height), (0, side, height)]
    return Mesh(np.array(corners, float), np.array([(0, 1, 2), (0, 2, 3)]))


@pytest.mark.parametrize("found_first", [True, False])
def test_part_0_is_the_whole_room_with_the_arm_only_where_it_last_stood(world, lap, found_first):
    live, start, goal = scanned(world, lap), world.joints, world.blocked_move()
    before = live.part(0)
    if found_first:
        live.set_base(world.scan_from_base)
    for frame in frames_at(world, goal, 6):
        live.add(frame, goal[None])
    live.set_base(world.scan_from_base)

    np.testing.assert_array_equal(live.poses, [goal, start])
    whole, old, new = live.part(0), arm_only_at(world, start, goal), arm_only_at(world, goal, start)
    assert share_shown(whole, old) < 0.01 and share_shown(whole, new) > 0.5
    assert share_shown(live.part(1), old) > 0.6 and share_shown(live.part(1), new) == 0
    assert before.is_seen_free(new).mean() > 0.9 and whole.is_seen_free(new).mean() < 0.01
    room = before.points[::20]
    room = room[np.isinf(KDTree(old).query(room, distance_upper_bound=0.2)[0])]
    assert share_shown(whole, room) > 0.99

    scene = build_scene(whole, world.robot, goal, world.scan_from_base, WorkspaceSettings())
    occupied = KDTree(apply(world.scan_from_base, scene.grid.centres(OCCUPIED)))
    assert (occupied.query(np.vstack([old, new]))[0] < scene.grid.resolution).mean() < 0.01


def test_a_moving_arm_is_skipped_until_found_and_then_leaves_no_trail(world, lap):
    live, middle = scanned(world, lap[:4]), world.way_round[len(world.way_round) // 2]
    states = np.array([middle, middle + 0.08])  # The frames were taken well before their stamps.
    frames = list(frames_at(world, middle, 6))
    with pytest.raises(ScanError, match="has not been found"):
        live.add(frames[0], states)
    live.set_base(world.scan_from_base)
    before = len(live.part(0).points)
    for frame in frames:
        live.add(frame, states)
    for unusable, cause in ((None, "not known"), (np.array([middle, middle + 2]), "too fast")):
        with pytest.raises(ScanError, match=cause):
            live.add(frames[0], unusable)

    assert (live.frames, live.skipped, len(live.poses)) == (10, 3, 1)
    assert len(live.part(0).points) > 1.2 * before
    trail = arm_only_at(world, middle, world.joints)
    assert share_shown(fuse(frames, SETTINGS), trail) > 0.5 and share_shown(live.part(0), trail) < 0.01


def test_parts_are_bounded_and_a_pose_taken_again_goes_on_with_its_part(world, lap):
    live = scanned(world, lap[:2], MappingSettings(max_parts=3))
    for turn in (0.1, 0.2, 0.3, 0.0):
        live.add(lap[0], world.joints[None] + turn)
    np.testing.assert_allclose([(pose - world.joints)[0] for pose in live.poses], [0, 0.3, 0.2])
    assert len(live.part(0).views) == 3
    with pytest.raises(ScanError, match="no part 3"):
        live.part(3)


def test_tracking_takes_drift_out_and_its_loss_pauses_the_scan(world, lap):
    live, drift = scanned(world, lap[:1]), from_xyz_rpy((0.05, -0.03, 0.04), (0, 0, 0.02))
    live.set_base(world.scan_from_base)
    live.track(None)
    with pytest.raises(ScanError, match="tracking is lost"):
        live.add(lap[1], world.joints[None])
    live.track(drift @ world.scan_from_base)
    live.add(replace(lap[1], scan_from_sensor=drift @ lap[1].scan_from_sensor), world.joints[None])
    np.testing.assert_allclose(live.part(0).viewpoints[1], lap[1].scan_from_sensor, atol=1e-9)


def test_a_mesh_patch_is_replaced_and_removed_by_its_name(world):
    live = LiveScan(SETTINGS, world.robot)
    for name, height in (("a", 1.0), ("b", 2.0), ("a", 3.0)):
        live.add_mesh(name, square(height), world.joints[None])
    scan = live.part(0)
    assert set(scan.points[:, 2]) == {2.0, 3.0} and len(scan.points) == pytest.approx(5000, rel=0.15)
    assert np.allclose(scan.from_bytes(scan.to_bytes()).normals, (0, 0, 1))
    np.testing.assert_array_equal(live.poses, [world.joints])
    for name in "ab":
        live.add_mesh(name, patch_mesh(name, np.empty(0), np.empty(0)), None)
    with pytest.raises(ScanError, match="empty"):
        live.part(0)


def test_a_mesh_fills_in_only_what_depth_has_not_shown(world, lap):
    live = scanned(world, lap[:2])
    before = live.part(0)
    ahead = square(0.6, 0.1).transformed(lap[0].scan_from_sensor)
    live.add_mesh("seen through", ahead, None)
    assert len(live.part(0).points) == len(before.points)
    live.add_mesh("unseen", square(50.0), None)
    assert (live.part(0).points[:, 2] == 50).sum() > 2000


def test_the_arm_in_an_old_patch_goes_when_it_has_moved(world):
    live, goal = LiveScan(SETTINGS, world.robot), world.blocked_move()
    post = world.obstacle("post").mesh
    both = Mesh.joined([post, world.robot.mesh(world.joints)])
    live.add_mesh("old", both.transformed(world.scan_from_base), world.joints[None])
    live.add_mesh("new", world.robot.mesh(goal).transformed(world.scan_from_base), goal[None])
    live.set_base(world.scan_from_base)
    assert share_shown(live.part(0), arm_only_at(world, world.joints, goal)) == 0
    assert share_shown(live.part(0), arm_only_at(world, goal, world.joints)) > 0.99
    assert share_shown(live.part(0), surface(world, post)) > 0.99


@pytest.mark.parametrize(
    ("vertices", "triangles", "cause"),
    [([0] * 8, [0, 1, 2], "8 coordinates"), ([0] * 9, [0, 1, 3], "vertex 3"), ([np.nan] * 9, [], "finite")],
)
def test_a_bad_patch_is_refused_by_name(vertices, triangles, cause):
    with pytest.raises(InputError, match=f"'wall'.*{cause}"):
        patch_mesh("wall", np.array(vertices), np.array(triangles))


def test_coverage_grows_with_the_walk_and_points_at_what_is_missing(world, lap):
    scans = [fuse(frames, SETTINGS) for frames in (lap[:1], lap[::4], lap)]
    first, middle, last = (
        measure_coverage(s, world.robot, world.joints, world.scan_from_base) for s in scans
    )
    assert first.arm < 0.5 < middle.arm < last.arm and last.arm > 0.75
    assert first.reach < middle.reach < last.reach and last.reach > 0.85
    assert first.advice.startswith("Look at ")
    assert KDTree(surface(world, world.robot.mesh(world.joints))).query(first.look_at)[0] < 0.15

    # Take away all that was seen of one corner of the reach.
    corner = apply(world.scan_from_base, np.array([0, -0.6, 0.5]) * world.robot.reach)
    block = corner + np.mgrid[-0.3:0.3:0.015, -0.3:0.3:0.015, -0.3:0.3:0.015].reshape(3, -1).T
    holed = replace(scans[-1], free_space=scans[-1].free_space.without(block))
    found = measure_coverage(holed, world.robot, world.joints, world.scan_from_base)
    assert found.reach < last.reach and "right (-y)" in found.advice
    assert np.linalg.norm(found.look_at - corner) < 0.25
