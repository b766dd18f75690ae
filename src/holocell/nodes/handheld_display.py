"""What a hand-held robot's planner shows to clients: state, shape, colours and guides."""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
import rospy
from std_msgs.msg import ColorRGBA, Header
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from holocell import msg
from holocell.handheld.live.session import Session
from holocell.handheld.live.shown import ColourFeed
from holocell.nodes.handheld_base import HandheldNode, state_pose
from holocell.nodes.markers import AMBER, deletion, marker
from holocell.nodes.messages import point_messages, transform_message
from holocell.nodes.runtime import latched

_TICK = rospy.Duration.from_sec(0.05)
_GUIDES_EVERY, _COLOURS_EVERY, _SCORES_EVERY = 2, 4, 10  # [ticks]
_TOUCHED, _LATER = ColorRGBA(0.1, 0.8, 0.2, 1), ColorRGBA(0.6, 0.6, 0.6, 1)


def guide(
    name: str, kind: int, size: float, colour: ColorRGBA, points: Any = None, at: Any = (0, 0, 0)
) -> Marker:
    """Return a marker with no frame yet, whose points are rounded to be short in JSON."""
    return marker(Header(), name, kind, size, colour, None if points is None else np.round(points, 5), at)


def gone(*names: str) -> list[Marker]:
    """Return what takes these markers away."""
    return [deletion(Header(), name) for name in names]


class HandheldDisplay:
    """Reads the session from a thread of its own and without its lock, so that the robot never waits.

    Attributes:
        scan_from_world: Where the tracker's world lies in the headset's.
    """

    def __init__(
        self, node: HandheldNode, session: Session[Any], root: str, guides: Callable[[], list[Marker]]
    ) -> None:
        self._node, self._session, self._root, self._guides = node, session, root, guides
        self.scan_from_world, self.scores = np.eye(4), session.scores()
        self.work_header = Header(frame_id=node.frame("work"))
        self._ticks, self._feed = 0, ColourFeed()
        self._state = rospy.Publisher("handheld/state", msg.HandheldState, queue_size=2)
        self._markers = rospy.Publisher("handheld/guides", MarkerArray, queue_size=2)
        self._tf = rospy.Publisher("/tf", TFMessage, queue_size=2)
        self._shape = latched("handheld/shape", msg.WorkShape)
        self._whole = latched("handheld/colours", msg.WorkColours)
        self._changes = latched("handheld/colour_changes", msg.WorkColours)
        vertices, triangles = session.shape
        # With the time, so that a restarted planner's revisions are not mistaken for the last one's.
        self._id = hashlib.sha256(vertices.tobytes() + str(rospy.get_time()).encode()).hexdigest()[:12]
        self._shape.publish(self.work_header, self._id, vertices.ravel().tolist(), triangles.ravel().tolist())
        rospy.Timer(_TICK, node.guarded(self._tick))

    def _tick(self, _: Any) -> None:
        if self._ticks % _SCORES_EVERY == 0 or (self._session.activity == "done" and self.scores[0] < 1):
            self.scores = self._session.scores()
        self._show_state()
        if self._ticks % _GUIDES_EVERY == 0:
            markers = [*self._guides(), self._landmarks()]
            for each in markers:
                each.header = self.work_header
            self._markers.publish(markers)
        if self._ticks % _COLOURS_EVERY == 0:
            for revision, indices, rgb in self._feed.update(self._session.colours()):
                topic, listed = (self._whole, []) if indices is None else (self._changes, indices.tolist())
                topic.publish(self._id, revision, listed, rgb.tobytes())
        self._ticks += 1

    def _touched(self) -> int:
        placement, count = self._session.placement, len(self._session.landmarks)
        return count if placement.body_from_item is not None else count - placement.touches_left

    def _show_state(self) -> None:
        node, session, header = self._node, self._session, self._node.scan_header()
        poses = {self._root: session.world_from_robot, "work": session.world_from_work}
        state = msg.HandheldState(
            header=header,
            task=session.task,
            activity=session.activity,
            notice=session.notice,
            mode=session.mode,
            modes=session.modes,
            trigger=session.report.trigger,
            is_marking=session.is_marking,
            is_simulated=node.is_simulated,
            robot_pose=state_pose(self.scan_from_world, poses[self._root]),
            work_pose=state_pose(self.scan_from_world, poses["work"]),
            landmarks=point_messages(session.landmarks),
            touched=self._touched(),
        )
        state.progress, state.overspray, state.squared_error = self.scores
        self._state.publish(state)
        if poses["work"] is None:
            poses["work"] = np.eye(4)  # So that rviz can show which landmark to touch.
        self._tf.publish(
            [
                transform_message(header, node.frame(name), self.scan_from_world @ pose)
                for name, pose in poses.items()
                if pose is not None
            ]
        )

    def _landmarks(self) -> Marker:
        points, touched = self._session.landmarks, self._touched()
        if touched == len(points):
            return gone("landmarks")[0]
        beads = guide("landmarks", Marker.SPHERE_LIST, 0.012, AMBER, points)
        beads.colors = [_TOUCHED] * touched + [AMBER] + [_LATER] * (len(points) - touched - 1)
        return beads
