from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.control.guidance import drag, pull_miss, replay_deviation
from holocell.errors import InputError
from holocell.geometry.solids import Obstacles, Solid
from holocell.geometry.transforms import apply, from_xyz_rpy, pose_difference
from holocell.planning.collision import CollisionChecker
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.cell import CellSettings
from holocell.teaching.guidance import HELD, IDLE, IN_REACH, RATE, Guide
from holocell.teaching.handles import SPHERE
from holocell.teaching.recorder import Recorder, program_of_takes

ROBOT = load_robot(DEMO_ARM)
START = np.array([0, 0.3, 0.4, 0, 0.8, 0])
TOOL = ROBOT.tip_pose(START)
TIP = TOOL[:3, 3]
HAND = "key", "right"
STILL = np.zeros(3)


@pytest.fixture(scope="module")
def bare():
    return CollisionChecker.for_obstacles(ROBOT, Obstacles())


@pytest.fixture
def guide(bare):
    return Guide(bare, START, CellSettings())


def grab(guide, place, hand=HAND, now=0.0):
    for is_grabbing in (False, True):
        guide.observe(hand, place, None, is_grabbing, now)


def middle_of(guide, link):
    return guide.poses[link] @ np.append(ROBOT.links[link].collision_mesh.vertices.mean(axis=0), 1)


@pytest.mark.parametrize("by_sphere", [True, False])
def test_a_pull_of_20_cm_is_followed(bare, by_sphere):
    assert pull_miss(bare, START, np.random.default_rng(1), by_sphere) < 0.005


def test_a_link_lights_up_and_moves_only_the_joints_below_it(guide):
    link = ROBOT.link_index[ROBOT.driven_joints[1].child]
    place = middle_of(guide, link)
    assert set(guide.states(0).values()) == {IDLE}
    guide.observe(("", "right"), place, None, False, 0)
    assert guide.states(0)[link] == IN_REACH
    assert guide.states(1)[link] == IDLE
    drag(guide, place, np.array([0.03, 0.03, 0]), STILL, 90, [])
    assert guide.states(1.5)[link] == HELD
    assert (np.abs(guide.q - START) > 0.01).tolist() == [True, True, False, False, False, False]


def test_a_small_turned_virtual_arm_and_the_gain_scale_shift_and_turn(guide):
    stand = from_xyz_rpy((2, 1, 0.5), (0, 0, np.pi / 2))
    guide.configure(replace(guide.options, gain=0.5, scale=0.25, base_from_virtual=stand))
    drag(guide, apply(stand, TIP / 4), np.array([0.05, 0, 0]), np.array([0.4, 0, 0]), 150, [])
    wanted = TOOL.copy()
    wanted[:3, :3] = Rotation.from_rotvec((0, -0.2, 0)).as_matrix() @ TOOL[:3, :3]
    wanted[1, 3] -= 0.1
    assert max(pose_difference(ROBOT.tip_pose(guide.q), wanted)) < 0.003


def test_a_second_hand_holds_the_elbow_but_a_stranger_does_not(guide):
    link = ROBOT.link_index[ROBOT.driven_joints[2].child]
    grab(guide, TIP)
    grab(guide, middle_of(guide, link), ("other", "left"))
    assert list(guide.states(0).values()).count(HELD) == 1
    grab(guide, middle_of(guide, link), ("key", "left"))
    assert list(guide.states(0).values()).count(HELD) == 2


def test_tremor_is_filtered_out(guide):
    path, _ = drag(guide, TIP, STILL, STILL, 120, [])
    assert np.ptp(ROBOT.tip_pose(path[60:])[:, :3, 3], axis=0).max() < 0.004 / 10


@pytest.mark.parametrize(("shift", "now", "why"), [(0.3, 0.02, "jumped"), (0.0, 0.16, "no longer tracked")])
def test_a_hand_that_jumps_or_vanishes_lets_go_until_it_opens(guide, shift, now, why):
    grab(guide, TIP)
    guide.observe(HAND, TIP + shift, None, True, now)
    guide.observe(HAND, TIP, None, True, now)
    assert guide.holder is None
    assert why in guide.notice
    grab(guide, TIP, now=now)
    assert guide.states(now)[SPHERE] == HELD


def test_it_slows_and_stops_short_of_a_wall_and_can_leave():
    wall = Solid("wall", "box", from_xyz_rpy(TIP + np.array([0, 0.3, 0])), (2, 0.01, 2))
    checker = CollisionChecker.for_obstacles(ROBOT, Obstacles((wall,)))
    guide = Guide(checker, START, CellSettings())
    path, _ = drag(guide, TIP, np.array([0, 0.6, 0]), STILL, 240, [])
    assert "near wall" in guide.notice
    assert CollisionChecker.for_obstacles(ROBOT, Obstacles((wall,)), 0.002).path_contact(path) is None
    places = ROBOT.tip_pose(path)[:, :3, 3]
    speeds = np.linalg.norm(np.diff(places, axis=0), axis=1) * RATE
    assert 0.15 < speeds.max() <= 0.25
    assert speeds[speeds > 0][-1] < 0.05
    assert places[-1, 1] > TIP[1] + 0.15
    drag(guide, places[-1], TIP - places[-1], STILL, 150, [])
    assert np.linalg.norm(ROBOT.tip_pose(guide.q)[:3, 3] - TIP) < 0.005


def test_it_stops_short_of_a_limit(guide):
    guide.put(START + np.eye(6)[5] * (ROBOT.upper[5] - 0.2))
    path, notices = drag(guide, TIP, STILL, TOOL[:3, 2], 120, [])
    assert ROBOT.upper[5] - 0.02 < path[:, 5].max() < ROBOT.upper[5] - 0.009
    assert "joint_6 is at its limit" in notices


def test_a_stretched_arm_comes_to_rest_and_a_straight_wrist_does_not_spin(guide):
    guide.put(START * (1, 1, 1, 1, 0, 1))
    place = ROBOT.tip_pose(guide.q)[:3, 3]
    path, _ = drag(guide, place, np.array([1.0, 0.1, 0.5]), STILL, 600, [])
    assert np.abs(np.diff(path, axis=0)).max() * RATE <= 1 + 1e-9
    assert np.ptp(path[-30:], axis=0).max() < 0.01
    assert "out of reach" in guide.notice


def test_the_target_waits_for_a_real_arm_that_stays(guide):
    grab(guide, TIP)
    for tick in range(1, 120):
        guide.observe(HAND, TIP + np.array([0, tick / 300, 0]), None, True, tick / RATE)
        guide.update(tick / RATE, START)
    assert guide.is_waiting
    assert 0.05 < np.linalg.norm(ROBOT.tip_pose(guide.q)[:3, 3] - TIP) < 0.1


def test_a_replay_matches_also_where_it_turns_back(bare, guide):
    path, _ = drag(guide, TIP, np.array([-0.1, 0.2, 0.1]), np.array([0.3, 0, 0.5]), 120, [])
    assert replay_deviation(bare, np.vstack([path, path[:20:-1], path[21:60]])) < 1e-3


def test_motion_during_a_pause_becomes_a_free_move():
    recorder = Recorder()
    for offsets, action in (
        ((0, 1, 2), recorder.record),
        ((3, 4), recorder.pause),
        ((5, 6), recorder.record),
    ):
        action()
        for offset in offsets:
            recorder.add(START + 0.01 * offset, 0.1)
    program = program_of_takes("two", recorder.takes(), ROBOT)
    assert [each.move for each in program.waypoints] == ["free", "joint", "free", "joint"]
    assert [each.joints[0] for each in program.waypoints] == pytest.approx([0, 0.02, 0.05, 0.06])
    assert recorder.seconds == pytest.approx(0.3)
    recorder.delete()
    with pytest.raises(InputError, match="no motion"):
        program_of_takes("none", recorder.takes(), ROBOT)
