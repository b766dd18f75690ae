import numpy as np
import pytest

from benchmarks.real_data import ARMS
from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy, pose_difference
from holocell.planning.ik import kinematics_of
from holocell.robot.loading import load_robot


def states(robot, count):
    low, high = robot.lower.clip(-7), robot.upper.clip(None, 7)
    return np.random.default_rng(41).uniform(low, high, (count, len(low)))


def test_the_jacobian_matches_differences_with_sliding_and_mimic_joints(crane):
    q = np.array([0.4, 0.7, 0.1])
    changes = (crane.tip_pose(q + 1e-7 * np.eye(3)) - crane.tip_pose(q)) / 1e-7
    spins = changes[:, :3, :3] @ crane.tip_pose(q)[:3, :3].T
    expected = np.hstack([changes[:, :3, 3], spins[:, [2, 0, 1], [1, 2, 0]]]).T
    np.testing.assert_allclose(kinematics_of(crane).jacobian(q), expected, atol=1e-5)


def test_a_short_arm_is_solved_in_the_turn_that_it_is_in(crane):
    for q in states(crane, 20):
        np.testing.assert_allclose(
            kinematics_of(crane).solutions(crane.tip_pose(q), q + 0.3)[0], q, atol=1e-3
        )


@pytest.mark.parametrize("arm", ["kr16", "ur5"])
def test_every_state_is_among_the_solutions_of_its_pose(data, arm):
    robot = load_robot(data / ARMS[arm])
    for q in states(robot, 40):
        found = kinematics_of(robot).solutions(robot.tip_pose(q), np.zeros(6))
        assert np.abs(found - q).max(axis=1).min() < 5e-3
        assert np.abs(robot.tip_pose(found) - robot.tip_pose(q)).max() < 2e-4
        assert ((found >= robot.lower - 1e-6) & (found <= robot.upper + 1e-6)).all()


def test_seven_joints_follow_a_small_step_with_a_small_move(data):
    robot = load_robot(data / ARMS["iiwa"])
    for q in 0.9 * states(robot, 20):
        target = robot.tip_pose(q + 0.01)
        found = kinematics_of(robot).nearest(target, q)
        assert max(pose_difference(robot.tip_pose(found), target)) < 1e-4
        assert np.linalg.norm(found - q) < 0.04


def test_a_pose_that_is_no_transform_is_refused(crane):
    with pytest.raises(InputError, match="not a rotation"):
        kinematics_of(crane).nearest(2 * from_xyz_rpy((1, 0, 0)), np.zeros(3))
