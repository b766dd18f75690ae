"""The `aligner` node: ties motion capture's world, or a second device's, to the scan frame."""

import threading
import time
from typing import Any

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import Pose, PoseStamped, TransformStamped
from std_srvs.srv import Trigger, TriggerResponse

import holocell.msg as msg
import holocell.srv as srv
from holocell.errors import HolocellError, InputError
from holocell.geometry.transforms import invert
from holocell.nodes.messages import matrix_of, pose_message, transform_message
from holocell.nodes.runtime import OK, WARN, Node, latched
from holocell.tracking.alignment import Alignment, align_points
from holocell.tracking.live_alignment import LiveAlignment, PoseBuffer

_PERIOD = 0.1
_QUEUE = 1000


class Aligner(Node):
    """Aligns by walking, from `~mocap_topic`. Matched points overrule that until `align/reset`."""

    def __init__(self) -> None:
        super().__init__()
        self._live = LiveAlignment(self.settings.alignment)
        self._by_points: Alignment | None = None
        self._topic = rospy.get_param("~mocap_topic", "")
        self._publisher = latched("alignment", msg.Alignment)
        self._tf = tf2_ros.TransformBroadcaster()
        self._publishing = threading.Lock()
        self._published: tuple[Alignment | None, str] | None = None
        if self._topic:
            self.subscribe(self._topic, rospy.AnyMsg, self._on_mocap, _QUEUE)
            self.subscribe("headset/head", PoseStamped, self._on_head, _QUEUE)
        rospy.Service("align/points", srv.AlignPoints, self._on_points)
        rospy.Service("align/reset", Trigger, self._on_reset)

    def spin(self) -> None:
        while not rospy.is_shutdown():
            self.guarded(self._update)(time.monotonic())
            time.sleep(_PERIOD)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        alignment, error = self._state()
        if alignment is None or error:
            return WARN, error, {}
        values = {"position rms [m]": alignment.position_rms, "jumps": self._live.jumps}
        if alignment is self._by_points:
            return OK, "aligned by points", values
        if not self._live.is_following:
            return WARN, f"{self._topic} or headset/head is silent, so drift is not followed", values
        return OK, "following drift", values

    def _state(self) -> tuple[Alignment | None, str]:
        if self._by_points is not None:
            return self._by_points, ""
        if not self._topic:
            return None, "not aligned. Call align/points, or launch with mocap_topic:=TOPIC."
        return self._live.alignment, self._live.error

    def _on_mocap(self, raw: rospy.AnyMsg) -> None:
        kind = raw._connection_header["type"]
        if kind == PoseStamped._type:
            message = PoseStamped().deserialize(raw._buff)
        elif kind == TransformStamped._type:
            sent = TransformStamped().deserialize(raw._buff)
            message = PoseStamped(sent.header, Pose(sent.transform.translation, sent.transform.rotation))
        else:
            raise InputError(f"{self._topic} carries {kind}. Send PoseStamped or TransformStamped.")
        _add(self._live.mocap, message, self._topic)

    def _on_head(self, message: PoseStamped) -> None:
        _add(self._live.headset, message, "headset/head")

    def _on_points(self, request: srv.AlignPointsRequest) -> srv.AlignPointsResponse:
        in_mocap, in_scan = (
            np.array([(p.x, p.y, p.z) for p in points]) for points in (request.in_mocap, request.in_scan)
        )
        try:
            self._by_points = found = align_points(in_mocap, in_scan, self.settings.alignment)
        except HolocellError as error:
            return srv.AlignPointsResponse(str(error), self._message(None, str(error)))
        self._publish()
        return srv.AlignPointsResponse("", self._message(found, ""))

    def _on_reset(self, _: Any) -> TriggerResponse:
        self._live, self._by_points = LiveAlignment(self.settings.alignment), None
        self._publish()
        return TriggerResponse(True, "the alignment is forgotten")

    def _update(self, now: float) -> None:
        self._live.update(now)
        alignment, error = self._publish()
        if alignment is not None and not error:
            scan_from_mocap = invert(alignment.mocap_from_world)
            self._tf.sendTransform(
                transform_message(self.scan_header(), self.frame("mocap"), scan_from_mocap)
            )

    def _publish(self) -> tuple[Alignment | None, str]:
        with self._publishing:
            if (state := self._state()) != self._published:
                self._published = state
                self._publisher.publish(self._message(*state))
            return state

    def _message(self, alignment: Alignment | None, error: str) -> msg.Alignment:
        shown = alignment or Alignment(np.eye(4), 0.0, 0)
        return msg.Alignment(
            header=self.scan_header(),
            error=error,
            mocap_from_scan=pose_message(shown.mocap_from_world),
            marker_from_head=pose_message(shown.marker_from_head),
            clock_offset=shown.clock_offset,
            position_rms=shown.position_rms,
            angle_rms=shown.angle_rms,
        )


def _add(buffer: PoseBuffer, message: PoseStamped, topic: str) -> None:
    if message.header.stamp.is_zero():
        raise InputError(f"{topic}: a pose has no stamp. Stamp it when it is measured, on any steady clock.")
    try:
        buffer.add(time.monotonic(), message.header.stamp.to_sec(), matrix_of(message.pose))
    except InputError as error:
        raise InputError(f"{topic}: {error}. The pose was skipped.") from error


main = Aligner.main
