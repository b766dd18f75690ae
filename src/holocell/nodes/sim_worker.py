"""The `sim_worker` node: a simulated person who visits the simulated arm, over and over."""

import itertools
import math
import time
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovariance, PoseWithCovarianceStamped
from std_msgs.msg import Header

from holocell.geometry.transforms import apply, from_xyz_rpy, transform
from holocell.human.body import SIDES
from holocell.nodes.messages import pose_message
from holocell.nodes.runtime import OK, Node
from holocell.sim.worker import Reading, SimWorker
from holocell.sim.world import cluttered_world

_NAME = "worker"
_HAND_JOINTS = 25
_FINGERS = transform(translation=(0.12, 0, 0))  # Every joint but the wrist is put here.


class SimWorkerNode(Node):
    """Publishes what the worker's headset and wrist IMUs report, in the scan frame of the room `~seed`."""

    needs_visuals = True  # The room is laid out round the arm's surface, and must be that of `sim_arm`.

    def __init__(self) -> None:
        super().__init__()
        self._seed, self._visits = rospy.get_param("~seed", 0), 0
        world = cluttered_world(self.robot, self._seed)
        self._target = apply(world.scan_from_base, self.robot.tip_pose(world.joints)[:3, 3])
        self._floor = float(apply(world.scan_from_base, world.obstacle("floor").mesh.vertices)[:, 2].max())
        topics = {("head", ""): ("head", PoseStamped)}
        for side in SIDES:
            topics["hand", side] = f"{side}_hand", PoseArray
            topics["wrist", side] = f"{side}_wrist/pose", PoseWithCovarianceStamped
        self._publishers = {
            key: rospy.Publisher(f"people/{_NAME}/{topic}", kind, queue_size=5, tcp_nodelay=True)
            for key, (topic, kind) in topics.items()
        }

    def spin(self) -> None:
        visit = self.guarded(self._visit)
        for self._visits in itertools.takewhile(lambda _: not rospy.is_shutdown(), itertools.count()):
            visit(SimWorker(self._target, self._floor, self._seed + self._visits, has_imus=True))

    def health(self) -> tuple[int, str, dict[str, Any]]:
        return OK, "walking", {"visits": self._visits}

    def _visit(self, worker: SimWorker) -> None:
        # Each visit is turned about the arm to begin where the last one ended.
        x, y, _ = worker.figure.head[0, :3, 3] - self._target
        turn = from_xyz_rpy(self._target, (0, 0, -math.atan2(y, x))) @ transform(translation=-self._target)
        began = rospy.get_time()
        for reading in worker.readings:
            time.sleep(max(0.0, began + reading.arrived - rospy.get_time()))
            if rospy.is_shutdown():
                return
            header = Header(stamp=rospy.Time.from_sec(began + reading.time), frame_id=self.frame("scan"))
            self._publishers[reading.kind, reading.side].publish(
                _message(header, reading, turn @ reading.pose)
            )


def _message(header: Header, reading: Reading, pose: np.ndarray) -> Any:
    if reading.covariance is not None:
        covariance = reading.covariance.ravel().tolist()
        return PoseWithCovarianceStamped(header, PoseWithCovariance(pose_message(pose), covariance))
    if reading.kind == "hand":
        return PoseArray(header, [pose_message(pose), *[pose_message(pose @ _FINGERS)] * (_HAND_JOINTS - 1)])
    return PoseStamped(header, pose_message(pose))


main = SimWorkerNode.main
