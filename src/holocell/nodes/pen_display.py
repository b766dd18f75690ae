"""What the `tool_tracker` node shows: the tools for clients, tf and rviz, and the sketch."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import rospy
import tf2_ros
from geometry_msgs.msg import Point, Pose, Quaternion
from visualization_msgs.msg import MarkerArray

import holocell.msg as msg
from holocell.geometry.transforms import apply
from holocell.nodes import markers
from holocell.nodes.messages import point_messages, pose_message, transform_message
from holocell.nodes.runtime import Node, latched
from holocell.teaching.pen import Pen
from holocell.teaching.strokes import Stroke
from holocell.tracking.tool import Tool
from holocell.tracking.tool_tracker import ToolPose

_MOST_SHOWN = 1000


class PenDisplay:
    """Publishes `pen/tools`, `pen/state`, `pen/markers` and tf."""

    def __init__(self, node: Node) -> None:
        self._node, self._base = node, node.base_header()
        self._tools = rospy.Publisher("pen/tools", msg.TrackedTools, queue_size=10, tcp_nodelay=True)
        self._state = latched("pen/state", msg.PenState)
        self._markers = latched("pen/markers", MarkerArray)
        self._tf = tf2_ros.TransformBroadcaster()
        self._seen: list[tuple[np.ndarray, np.ndarray]] = []
        self._said = msg.PenState()

    def show_tools(self, time: float, tools: Mapping[str, Tool], poses: Sequence[ToolPose]) -> None:
        """Publish every tool. Those without a pose are lost."""
        header = self._node.scan_header()
        header.stamp = rospy.Time.from_sec(time)
        nowhere = Pose(Point(), Quaternion(0, 0, 0, 1))
        shown = {name: msg.TrackedTool(name=name, state=msg.TrackedTool.LOST, pose=nowhere) for name in tools}
        self._seen, frames = [], []
        for pose in poses:
            if pose.state == msg.TrackedTool.LOST or pose.scan_from_tool is None:
                continue
            tool, matrix = tools[pose.name], pose.scan_from_tool
            tip, places = apply(matrix, tool.tip), apply(matrix, tool.markers)
            shown[pose.name] = msg.TrackedTool(
                pose.name,
                pose.state,
                pose_message(matrix),
                Point(*tip),
                point_messages(places),
                pose.seen,
                pose.rms,
            )
            self._seen.append((tip, places))
            frames.append(
                transform_message(header, self._node.frame("tools/" + re.sub(r"\W", "_", pose.name)), matrix)
            )
        self._tools.publish(msg.TrackedTools(header, list(shown.values())))
        if frames:
            self._tf.sendTransform(frames)

    def show_state(self, pen: Pen, is_tracking: bool) -> None:
        """Publish the markers, and the state if it has changed."""
        lines = _sparse(pen.sketch.strokes())
        state = msg.PenState(
            is_tracking=is_tracking,
            pen=pen.name,
            tools=list(pen.tools),
            activity=pen.activity,
            progress=pen.progress,
            notice=pen.notice,
            points=point_messages(np.concatenate(lines)) if lines else [],
            starts=np.cumsum([0, *map(len, lines)])[:-1].tolist(),
        )
        state.header = self._said.header
        if state != self._said:
            state.header, self._said = self._node.base_header(), state
            self._state.publish(state)
        drawn = markers.sketch(self._base, lines) + markers.tracked_tools(
            self._node.scan_header(), self._seen
        )
        self._markers.publish(MarkerArray(drawn))


def _sparse(strokes: list[Stroke]) -> list[np.ndarray]:
    """Return each stroke's tips, with its ends, and so few that showing them stays cheap."""
    step = sum(len(stroke.tips) for stroke in strokes) // _MOST_SHOWN + 1
    return [np.vstack([stroke.tips[:-1:step], stroke.tips[-1]]) for stroke in strokes]
