"""The `imu_fusion` node: the pose of a wrist or a hand-held robot, from its IMU and late or rare fixes."""

from dataclasses import asdict
from typing import Any

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import (
    Point,
    Pose,
    PoseArray,
    PoseWithCovariance,
    PoseWithCovarianceStamped,
    Quaternion,
    Twist,
    TwistStamped,
    Vector3,
)
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Header

from holocell.errors import InputError
from holocell.formats.sender_clock import SenderClock
from holocell.nodes.fix_messages import decoded, fix_of, frame_of, moved
from holocell.nodes.imu_topics import DEFAULT_PREFIX, QUEUE
from holocell.nodes.messages import matrix_of, xyz
from holocell.nodes.runtime import OK, WARN, Node
from holocell.tracking.live_fusion import LiveFusion


class ImuFusion(Node):
    """Fuses `imu` and `mag` under `~prefix` with the topic `~fixes`, into `pose` and `twist` beside them."""

    def __init__(self) -> None:
        super().__init__()
        prefix = rospy.get_param("~prefix", DEFAULT_PREFIX)
        changes = {"fusion": rospy.get_param("~fusion", {})}
        settings = self.settings.overridden(changes, rospy.resolve_name("~fusion")).fusion
        self._live = LiveFusion(
            settings, rospy.get_param("~rate", 100.0), rospy.get_param("~stale_after", 0.0)
        )
        self._imu_topic, self._fix_topic = f"{prefix}/imu", rospy.get_param("~fixes", "headset/right_hand")
        self._use_orientation = rospy.get_param("~use_orientation", True)
        self._world = self._full_name(rospy.get_param("~frame", "scan"))
        self._fix_frame = self._full_name(rospy.get_param("~fix_frame", ""))
        self._hand_clock = SenderClock(self.settings.headset.longest_delay)
        self._fix_clock = SenderClock(settings.max_delay)
        self._tf: tf2_ros.Buffer | None = None
        self._pose = rospy.Publisher(
            f"{prefix}/pose", PoseWithCovarianceStamped, queue_size=5, tcp_nodelay=True
        )
        self._twist = rospy.Publisher(f"{prefix}/twist", TwistStamped, queue_size=5, tcp_nodelay=True)
        self.subscribe(self._imu_topic, Imu, self._on_imu, QUEUE)
        self.subscribe(f"{prefix}/mag", MagneticField, self._on_mag, 1)
        self.subscribe(self._fix_topic, rospy.AnyMsg, self._on_fix, QUEUE)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        values: dict[str, Any] = {f"fixes {fate}": count for fate, count in asdict(self._live.counts).items()}
        if (estimate := self._live.latest) is not None:
            values |= {"99% bound [m]": round(estimate.bound, 4), "fix age [s]": round(estimate.fix_age, 3)}
        trouble = self._live.trouble(rospy.get_time(), self._imu_topic, self._fix_topic)
        return WARN if trouble else OK, trouble or "tracking", values

    def _full_name(self, frame: str) -> str:
        return frame.lstrip("/") if frame[:1] in ("", "/") else self.frame(frame)

    def _on_mag(self, message: MagneticField) -> None:
        self._live.add_mag(message.header.stamp.to_sec(), xyz(message.magnetic_field))

    def _on_imu(self, message: Imu) -> None:
        stamp = message.header.stamp
        if stamp.is_zero():
            raise InputError(f"{self._imu_topic}: a sample has no stamp. Pass the IMU through imu_source.")
        found = self._live.add_imu(
            stamp.to_sec(), xyz(message.angular_velocity), xyz(message.linear_acceleration)
        )
        if found is None:
            return
        header = Header(stamp=stamp, frame_id=self._world)
        pose = Pose(Point(*found.position), Quaternion(*found.quaternion))
        self._pose.publish(header, PoseWithCovariance(pose, found.covariance.ravel().tolist()))
        if self._twist.get_num_connections():
            self._twist.publish(header, Twist(Vector3(*found.velocity), Vector3(*found.angular_velocity)))

    def _on_fix(self, raw: rospy.AnyMsg) -> None:
        try:
            message = decoded(raw)
            is_hand = isinstance(message, PoseArray)
            clock = self._hand_clock if is_hand else self._fix_clock
            time = clock.ours(message.header.stamp.to_sec(), rospy.get_time())
            if (fix := fix_of(message, time, self._use_orientation)) is None:
                return
            frame = self._fix_frame or frame_of(message.header)
            if frame in ("", "scan"):
                frame = self.frame("scan")
            self._world = self._world or frame
            self._live.add_fix(fix if frame == self._world else moved(fix, self._world_from(frame)))
        except InputError as error:
            raise InputError(f"{self._fix_topic}: {error}") from error

    def _world_from(self, frame: str) -> np.ndarray:
        wait = rospy.Duration(1 if self._tf is None else 0)
        if self._tf is None:
            # Listening to tf is costly, so it starts only when a fix needs it.
            self._tf = tf2_ros.Buffer(debug=False)
            self._listener = tf2_ros.TransformListener(self._tf)
        try:
            found = self._tf.lookup_transform(self._world, frame, rospy.Time(0), wait).transform
        except tf2_ros.TransformException as error:
            raise InputError(
                f"tf has no pose of {frame!r} in {self._world!r}. "
                "For motion capture, align it and give fix_frame:=mocap."
            ) from error
        return matrix_of(Pose(found.translation, found.rotation))


main = ImuFusion.main
