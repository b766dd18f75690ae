"""From the gate to the arm's driver."""

import time

import rospy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

import holocell.msg as msg
from holocell.control.lookahead import SPACING
from holocell.control.ticker import Beat
from holocell.nodes.messages import joint_message
from holocell.robot.model import Robot


class GateOutput:
    """Publishes `arm/command`, `arm/trajectory` and `arm/outputs`."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._commands = rospy.Publisher("arm/command", JointState, queue_size=30, tcp_nodelay=True)
        self._trajectories = rospy.Publisher(
            "arm/trajectory", JointTrajectory, queue_size=2, tcp_nodelay=True
        )
        self._outputs = rospy.Publisher("arm/outputs", msg.DigitalOutput, queue_size=100, tcp_nodelay=True)

    def send(self, beat: Beat) -> None:
        """Publish one tick, stamped with the time that it was due."""
        joints = joint_message(self._robot, beat.command.positions, beat.command.velocities)
        joints.header.stamp = rospy.Time.from_sec(max(rospy.get_time() - time.monotonic() + beat.time, 0))
        self._commands.publish(joints)
        if beat.lookahead is not None:
            rows = zip(beat.lookahead.positions.tolist(), beat.lookahead.velocities.tolist(), strict=True)
            points = [
                JointTrajectoryPoint(*row, [], [], rospy.Duration(0, index * round(SPACING * 1e9)))
                for index, row in enumerate(rows)
            ]
            self._trajectories.publish(JointTrajectory(joints.header, joints.name, points))
        for output in beat.command.outputs:
            self._outputs.publish(*output)
