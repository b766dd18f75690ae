"""Following the arm's joint states."""

import time
from collections.abc import Callable

import numpy as np
import rospy
from sensor_msgs.msg import JointState

from holocell.errors import InputError
from holocell.nodes.runtime import Node
from holocell.robot.history import JointHistory

_STALE = 1.0
"""For work that moves nothing [s]. The gate has its own, shorter limit."""


class ArmState:
    """The arm's latest joints. Other devices may share the topic, and a gripper may report on its own."""

    def __init__(self, node: Node, on_joints: Callable[[np.ndarray, float], None] | None = None) -> None:
        """`on_joints` gets each whole state, and the monotonic time at which its oldest joint arrived."""
        self._robot = node.robot
        self._on_joints = on_joints
        self._heard: dict[str, tuple[float, float]] = {}
        self._stamps: dict[str, int] = {}
        self._latest: tuple[np.ndarray, float] | None = None
        self._history = JointHistory()
        node.subscribe("joint_states", JointState, self._on_message, queue_size=10)

    def fresh(self) -> np.ndarray | None:
        """Return the joints, or None if they have gone silent."""
        latest = self._latest
        return latest[0] if latest is not None and time.monotonic() - latest[1] < _STALE else None

    def at(self, stamp: rospy.Time | float) -> np.ndarray | None:
        """Return the joints at a ROS time in the last few seconds, or None if they are not known for it."""
        return self._history.at(stamp.to_sec() if isinstance(stamp, rospy.Time) else stamp)

    def now(self) -> np.ndarray:
        """Return the joints, or say why there are none."""
        if (joints := self.fresh()) is not None:
            return joints
        unheard = [name for name in self._robot.joint_names if name not in self._heard]
        which = f" for {', '.join(unheard)}" if unheard else ""
        topic = rospy.resolve_name("joint_states")
        raise InputError(f"no joint states are arriving{which} on {topic}. Start the arm's driver.")

    def _on_message(self, message: JointState) -> None:
        names, arrival = self._robot.joint_names, time.monotonic()
        ours = {
            name: value for name, value in zip(message.name, message.position, strict=False) if name in names
        }
        if not (stamp := message.header.stamp).is_zero():
            # A driver that repeats its last state is as good as silent.
            ours = {name: value for name, value in ours.items() if self._stamps.get(name) != stamp.to_nsec()}
            self._stamps |= dict.fromkeys(ours, stamp.to_nsec())
        self._heard |= {name: (value, arrival) for name, value in ours.items()}
        if not ours or len(self._heard) < len(names):
            return
        positions, arrivals = zip(*(self._heard[name] for name in names), strict=True)
        self._latest = self._robot.check_joints(positions, "joint_states"), min(arrivals)
        self._history.add(message.header.stamp.to_sec() or rospy.get_time(), self._latest[0])
        if self._on_joints is not None:
            self._on_joints(*self._latest)
