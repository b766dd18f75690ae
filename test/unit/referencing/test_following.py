from dataclasses import replace

import numpy as np
import pytest

from benchmarks.referencing.continuous import Shift
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import apply, from_xyz_rpy, invert, pose_difference, transform
from holocell.referencing.following import Follower
from holocell.robot.history import JointHistory
from holocell.robot.loading import DEMO_ARM, load_robot, parse_robot
from holocell.settings.following import FollowingSettings
from holocell.sim.headset import Watcher, long_throw_rays
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld, cluttered_world

NO_DRIFT = np.eye(4)
RAYS = long_throw_rays(3)
POST = """<robot name="post"><link name="base"><visual><origin xyz="0 0 0.5"/>
<geometry><cylinder radius="0.15" length="1"/></geometry></visual></link><link name="top"><visual>
<geometry><cylinder radius="0.1" length="0.2"/></geometry></visual></link>
<joint name="turn" type="revolute"><parent link="base"/><child link="top"/><origin xyz="0 0 1.1"/>
<axis xyz="0 0 1"/><limit lower="-1" upper="1" velocity="1" effort="1"/></joint></robot>"""


@pytest.fixture(scope="module")
def cell():
    return cluttered_world(load_robot(DEMO_ARM), 3)


@pytest.fixture
def shift(cell):
    return Shift(cell, 0, RAYS)


def follower_in(world, **settings):
    return Follower(world.robot, world.joints, world.scan_from_base, FollowingSettings(**settings))


def show(follower, shift, start, end, drift=NO_DRIFT, delay=0.0, **view):
    poses = []
    for moment in np.arange(start, end - 0.01, 0.2):
        follower.add(shift.watcher.frame(moment, shift.joints(moment - delay), drift, **view), shift.joints)
        poses.append(follower.scan_from_base)
    return poses


def test_drift_built_up_out_of_view_is_corrected_smoothly_with_a_hand_on_the_arm(cell, shift):
    follower, drift = follower_in(cell), shift.drift(1)
    show(follower, shift, 0, 0.6)
    show(follower, shift, 30, 31, drift, looks_away=True)
    assert follower.seen_at == pytest.approx(0.4)
    assert shift.error(follower.scan_from_base, drift, 31) > 0.02
    poses = show(follower, shift, 31, 38, drift, passing=shift.hand(34))
    assert not follower.lost
    assert shift.error(follower.scan_from_base, drift, 38) < 0.008
    assert follower.drift == pytest.approx(0.03, abs=0.006)
    assert max(map(lambda a, b: pose_difference(a, b)[0], poses, poses[1:])) < 0.00201


def test_late_stamps_are_learnt_and_not_taken_for_drift(cell, shift):
    follower = follower_in(cell)
    show(follower, shift, 1, 5, delay=0.2)
    assert not follower.lost
    assert follower.delay == pytest.approx(0.2, abs=0.04)
    assert shift.error(follower.scan_from_base, NO_DRIFT, 5) < 0.008


@pytest.mark.parametrize(
    ("aside", "away", "up"), [(0.06, 0, 0), (0, 0.06, 0), (0, 0.25, 0), (0, -0.2, 0), (0.5, 0, 0), (0, 0, 4)]
)
def test_a_jump_is_lost_tracking_for_good_and_is_not_followed(cell, shift, aside, away, up):
    follower = follower_in(cell)
    show(follower, shift, 0, 1)
    sight = cell.scan_from_base[:3, 3] - shift.watcher.eye(1)
    sight /= np.linalg.norm(sight)
    jump = transform(translation=aside * np.cross(sight, (0, 0, 1)) - away * sight + (0, 0, up))
    show(follower, shift, 1, 2, jump)
    assert follower.lost
    show(follower, shift, 2, 2.4)
    assert follower.lost
    assert follower.drift < 0.008


def test_one_stray_frame_is_not_a_jump(cell, shift):
    follower = follower_in(cell)
    for start in (0, 0.6, 1.2):
        show(follower, shift, start, start + 0.4)
        show(follower, shift, start + 0.4, start + 0.6, from_xyz_rpy((0.2, 0.1, 0)))
    assert not follower.lost


def test_a_screen_before_the_arm_neither_moves_nor_loses_it(cell, shift):
    follower = follower_in(cell)
    eye = apply(invert(cell.scan_from_base), shift.watcher.eye(0.5))
    screen = Box("screen", from_xyz_rpy(eye * 0.5, (0, 0, np.arctan2(eye[1], eye[0]))), (0.02, 3, 3)).mesh
    show(follower, shift, 0, 1.2, passing=screen)
    assert (follower.lost, follower.seen_at, follower.drift) == ("", None, pytest.approx(0))


def test_the_correction_is_bounded(cell, shift):
    follower = follower_in(cell, max_drift=0.015)
    show(follower, shift, 0, 2, shift.drift(0.8))
    assert "more than 15 mm" in follower.lost
    assert follower.drift < 0.015


def test_a_heading_that_cannot_be_seen_is_held():
    world = SimWorld(parse_robot(POST, "post"), np.zeros(1), np.eye(4))
    watcher, follower = Watcher(world, 0, RAYS), follower_in(world)
    for moment in np.arange(0, 5, 0.2):
        frame = watcher.frame(moment, world.joints, from_xyz_rpy((0.012, 0, 0), (0, 0, 0.05)))
        follower.add(frame, lambda _: world.joints)
    assert follower.scan_from_base[0, 3] == pytest.approx(0.012, abs=0.004)
    assert abs(follower.scan_from_base[1, 0]) < 0.002


def test_frames_without_joints_depth_or_rays_change_nothing(cell, shift):
    follower = follower_in(cell)
    frame = shift.watcher.frame(0, cell.joints, shift.drift(0.5))
    follower.add(frame, lambda _: None)
    for moment, value in enumerate((0, np.nan, np.inf, -1)):
        follower.add(replace(frame, time=moment, ranges=np.full_like(frame.ranges, value)), shift.joints)
    follower.add(DepthFrame(5, np.zeros((2, 2, 3)), np.ones((2, 2)), frame.scan_from_sensor), shift.joints)
    assert (follower.lost, follower.seen_at, follower.drift) == ("", None, pytest.approx(0))


def test_joint_history_interpolates_and_says_when_it_does_not_know():
    history = JointHistory()
    for stamp in (1.0, 1.2, 3.0):
        history.add(stamp, np.array([stamp]))
    assert history.at(1.05) == pytest.approx([1.05])
    assert history.at(3.05) == pytest.approx([3.0])
    assert [history.at(stamp) for stamp in (0.9, 2.0, 3.5)] == [None] * 3
    history.add(7.0, np.array([7.0]))
    assert history.at(1.05) is None
