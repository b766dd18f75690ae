"""Standard ROS messages to and from arrays."""

from collections.abc import Iterable

import numpy as np
import rospy
from geometry_msgs.msg import Point, Pose, Quaternion, Transform, TransformStamped, Vector3
from sensor_msgs.msg import Image, JointState, PointCloud2, PointField
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from holocell.errors import InputError
from holocell.geometry.trajectory import Trajectory
from holocell.geometry.transforms import from_xyz_quaternion, quaternion_of
from holocell.robot.model import Robot

_ENCODINGS = {
    "mono8": ("u1", 1),
    "8UC1": ("u1", 1),
    "mono16": ("u2", 1),
    "16UC1": ("u2", 1),
    "32FC1": ("f4", 1),
    "32FC3": ("f4", 3),
}


def xyz(vector: Point | Vector3) -> tuple[float, float, float]:
    """Return a vector's or a point's coordinates."""
    return vector.x, vector.y, vector.z


def points_of(points: Iterable[Point]) -> np.ndarray:
    """Return points as an array, (N, 3)."""
    return np.reshape([xyz(point) for point in points], (-1, 3))


def matrix_of(pose: Pose) -> np.ndarray:
    """Return a pose as a 4x4 transform."""
    p, q = pose.position, pose.orientation
    return from_xyz_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def pose_message(a_from_b: np.ndarray) -> Pose:
    """Return a transform as the pose of b in a."""
    return Pose(Point(*a_from_b[:3, 3]), Quaternion(*quaternion_of(a_from_b)))


def transform_message(header: Header, child: str, parent_from_child: np.ndarray) -> TransformStamped:
    """Return a transform for tf; `header` names the parent."""
    rotation = Quaternion(*quaternion_of(parent_from_child))
    return TransformStamped(header, child, Transform(Vector3(*parent_from_child[:3, 3]), rotation))


def point_messages(points: np.ndarray) -> list[Point]:
    """Return (N, 3) points as messages."""
    return [Point(*point) for point in points.tolist()]


def cloud_message(header: Header, points: np.ndarray) -> PointCloud2:
    """Return (N, 3) points as a cloud of float32 x, y, z."""
    fields = [PointField(name, 4 * index, PointField.FLOAT32, 1) for index, name in enumerate("xyz")]
    data = np.ascontiguousarray(points, "<f4").tobytes()
    return PointCloud2(header, 1, len(points), fields, False, 12, len(data), data, True)


def pixels_of(image: Image, what: str, encodings: tuple[str, ...]) -> np.ndarray:
    """Return an image's pixels, (H, W) or (H, W, 3), refusing any but the given `encodings`."""
    if image.encoding not in encodings:
        raise InputError(f"{what} has the encoding {image.encoding!r}. Send {' or '.join(encodings)}.")
    code, channels = _ENCODINGS[image.encoding]
    dtype = np.dtype((">" if image.is_bigendian else "<") + code)
    row = image.width * channels * dtype.itemsize
    step = image.step or row
    if row == 0 or image.height == 0 or step < row or len(image.data) != step * image.height:
        raise InputError(
            f"{what} has {len(image.data)} bytes, which is not {image.width} x {image.height} pixels of "
            f"{image.encoding} in rows of {step} bytes."
        )
    rows = np.frombuffer(image.data, np.uint8).reshape(image.height, step)[:, :row]
    pixels = np.ascontiguousarray(rows).view(dtype).reshape(image.height, image.width, channels)
    return pixels if channels > 1 else pixels[..., 0]


def image_message(header: Header, pixels: np.ndarray, encoding: str) -> Image:
    """Return pixels as an image in `encoding`."""
    height, width = pixels.shape[:2]
    data = np.ascontiguousarray(pixels, "<" + _ENCODINGS[encoding][0]).tobytes()
    return Image(header, height, width, encoding, False, len(data) // height, data)


def joints_of(message: JointState, robot: Robot, what: str) -> np.ndarray:
    """Return the robot's joints in its own order. They are matched by name, where the message has names."""
    if not message.name:
        return robot.check_joints(message.position, what)
    if len(message.name) != len(message.position):
        raise InputError(f"{what}: it has {len(message.name)} names but {len(message.position)} positions.")
    positions = dict(zip(message.name, message.position, strict=True))
    if missing := [name for name in robot.joint_names if name not in positions]:
        raise InputError(f"{what}: it lacks {', '.join(missing)}, and has {', '.join(message.name)}.")
    return robot.check_joints([positions[name] for name in robot.joint_names], what)


def joint_message(robot: Robot, joints: np.ndarray, velocities: np.ndarray | None = None) -> JointState:
    """Return a joint state, stamped now."""
    speeds = [] if velocities is None else velocities.tolist()
    return JointState(Header(stamp=rospy.Time.now()), list(robot.joint_names), joints.tolist(), speeds, [])


def trajectory_of(message: JointTrajectory) -> Trajectory:
    """Return a trajectory's times and positions."""
    if any(len(point.positions) != len(message.joint_names) for point in message.points):
        raise InputError(f"each point of the trajectory must have {len(message.joint_names)} positions")
    times = np.array([point.time_from_start.to_sec() for point in message.points])
    return Trajectory(
        tuple(message.joint_names), times, np.array([point.positions for point in message.points])
    )


def trajectory_message(header: Header, trajectory: Trajectory) -> JointTrajectory:
    """Return a trajectory as a message."""
    points = [
        JointTrajectoryPoint(positions=positions, time_from_start=rospy.Duration.from_sec(time))
        for time, positions in zip(trajectory.times.tolist(), trajectory.positions.tolist(), strict=True)
    ]
    return JointTrajectory(header, list(trajectory.joint_names), points)
