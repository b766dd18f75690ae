"""Trajectory messages with velocities, to and from courses on the ROS clock."""

from collections.abc import Sequence

import numpy as np
import rospy
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from holocell.control.course import Course
from holocell.control.handover import columns_of
from holocell.errors import InputError


def course_of(message: JointTrajectory, names: Sequence[str], start: float) -> Course:
    """Return the course of the joints `names`, for a trajectory that begins at `start`."""
    columns, count = columns_of(names, message.joint_names, "the trajectory"), len(message.joint_names)
    points = message.points
    if not points or any(len(point.positions) != count or len(point.velocities) != count for point in points):
        raise InputError(f"the trajectory needs points that each have {count} positions and velocities")
    return Course(
        start + np.array([point.time_from_start.to_sec() for point in points]),
        np.array([point.positions for point in points])[:, columns],
        np.array([point.velocities for point in points])[:, columns],
    )


def course_message(course: Course, names: Sequence[str], columns: list[int], start: float) -> JointTrajectory:
    """Return some `columns` of a course as the joints `names`, stamped `start`."""
    rows = zip(
        course.positions[:, columns].tolist(),
        course.velocities[:, columns].tolist(),
        (course.times - start).tolist(),
        strict=True,
    )
    points = [JointTrajectoryPoint(at, speeds, [], [], rospy.Duration.from_sec(t)) for at, speeds, t in rows]
    return JointTrajectory(Header(stamp=rospy.Time.from_sec(start)), list(names), points)
