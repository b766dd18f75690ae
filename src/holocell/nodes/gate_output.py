"""From the gate to the arm's driver."""

import rospy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

import holocell.msg as msg
from holocell.control.gate import Command, Gate
from holocell.control.lookahead import SPACING
from holocell.nodes.messages import joint_message
from holocell.robot.model import Robot

_TRAJECTORY_PERIOD = 0.035  # [s], so every fourth tick at 100 Hz


class GateOutput:
    """Publishes `arm/command`, `arm/trajectory` and `arm/outputs`."""

    def __init__(self, robot: Robot, gate: Gate) -> None:
        self._robot, self._gate = robot, gate
        self._commands = rospy.Publisher("arm/command", JointState, queue_size=10, tcp_nodelay=True)
        self._trajectories = rospy.Publisher(
            "arm/trajectory", JointTrajectory, queue_size=2, tcp_nodelay=True
        )
        self._outputs = rospy.Publisher("arm/outputs", msg.DigitalOutput, queue_size=100, tcp_nodelay=True)
        self._sent_at, self._sent_state = 0.0, ""

    def send(self, command: Command, now: float) -> None:
        """Publish what the gate's last step gave."""
        joints = joint_message(self._robot, command.positions, command.velocities)
        self._commands.publish(joints)
        state = self._gate.status.state
        if state != self._sent_state or now - self._sent_at > _TRAJECTORY_PERIOD:
            self._sent_at, self._sent_state = now, state
            ahead = self._gate.lookahead(command)
            rows = zip(ahead.positions.tolist(), ahead.velocities.tolist(), strict=True)
            points = [
                JointTrajectoryPoint(*row, [], [], rospy.Duration(0, index * round(SPACING * 1e9)))
                for index, row in enumerate(rows)
            ]
            self._trajectories.publish(JointTrajectory(joints.header, joints.name, points))
        for output in command.outputs:
            self._outputs.publish(*output)
