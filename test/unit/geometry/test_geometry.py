import numpy as np
import pytest

from holocell.errors import InputError
from holocell.geometry import transforms as tf
from holocell.geometry.mesh import Mesh
from holocell.geometry.trajectory import Trajectory

POSE = tf.from_xyz_rpy([1, 2, 3], [0.3, -0.4, 2.5])


def test_roll_comes_before_yaw_about_fixed_axes():
    pose = tf.from_xyz_rpy([1, 0, 0], [np.pi / 2, 0, np.pi / 2])
    assert np.allclose(tf.apply(pose, np.eye(3)), [[1, 1, 0], [1, 0, 1], [2, 0, 0]])


def test_y_up_axes_become_ros_axes_unmirrored():
    assert tf.apply(tf.ROS_FROM_Y_UP, [1, 2, 3]).tolist() == [-3, -1, 2]
    assert tf.is_rigid(tf.ROS_FROM_Y_UP)


def test_inverse_quaternion_and_difference():
    assert np.allclose(tf.invert(POSE), np.linalg.inv(POSE))
    assert np.allclose(tf.from_xyz_quaternion([1, 2, 3], tf.quaternion_of(POSE)), POSE)
    assert tf.yaw_of(tf.from_xyz_quaternion([0, 0, 0], [0, 0, 0.707, 0.707])) == pytest.approx(np.pi / 2)
    assert tf.pose_difference(POSE, POSE @ tf.from_xyz_rpy([3, 4, 0], [0.2, 0, 0])) == pytest.approx((5, 0.2))


@pytest.mark.parametrize(
    ("xyz", "xyzw"), [([0, 0, np.inf], [0, 0, 0, 1]), ([0] * 3, [0] * 4), ([0] * 3, [np.nan] * 4)]
)
def test_a_bad_pose_is_refused(xyz, xyzw):
    with pytest.raises(InputError):
        tf.from_xyz_quaternion(xyz, xyzw)


@pytest.mark.parametrize(
    "matrix", [np.diag([1, 1, -1, 1]), np.diag([2, 1, 1, 1]), POSE.T, POSE * np.nan, POSE[:3]]
)
def test_what_is_not_rigid(matrix):
    assert not tf.is_rigid(matrix)


def test_samples_spread_by_area():
    small = Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])
    large = small.transformed(tf.transform(np.diag([-3, 1, 1]), [0, 0, 1]))
    points, normals = Mesh.joined([small, large]).sample(4000, np.random.default_rng(0))
    assert points[:, 2].mean() == pytest.approx(0.75, abs=0.03)
    assert np.allclose(normals, [0, 0, 1])


def test_a_trajectory_holds_its_ends_and_its_own_copy():
    rows = np.array([[0.0], [4.0]])
    trajectory = Trajectory(("a",), [0, 2], rows)
    rows[1] = 9
    assert trajectory.at(np.array([-1, 0.5, 3])).tolist() == [[0], [1], [4]]


@pytest.mark.parametrize(
    ("times", "rows"), [([], []), ([1], [[0]]), ([0, 0], [[0], [1]]), ([0], [[np.nan]]), ([0], [[0, 0]])]
)
def test_a_bad_trajectory_is_refused(times, rows):
    with pytest.raises(InputError):
        Trajectory(("a",), times, rows)
