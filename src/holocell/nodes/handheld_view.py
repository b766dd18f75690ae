"""The `handheld_view` node: the coloured work and the state, as markers for rviz.

It is a process of its own, since a mesh's markers take long enough to write to make a planner late.
"""

from itertools import product
from typing import Any

import numpy as np
import rospy
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from holocell import msg
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply
from holocell.nodes.handheld_base import known_pose
from holocell.nodes.handheld_display import guide
from holocell.nodes.markers import WHITE, caption
from holocell.nodes.runtime import OK, WARN, Node

_CHUNK = 1500  # Corners in one marker, so that a change sends only its neighbourhood.
_LIGHT = np.array([-0.8, -0.36, 0.48])


class HandheldView(Node):
    """Publishes `handheld/work_markers`."""

    def __init__(self) -> None:
        super().__init__()
        self._latest: dict[str, Any] = {}
        self._id = ""
        self._chunks: list[tuple[np.ndarray, np.ndarray, Marker]] = []
        self._shown: np.ndarray | None = None
        self._box, self._listeners = np.zeros((8, 3)), 0
        self._markers = rospy.Publisher("handheld/work_markers", MarkerArray, queue_size=10)
        kinds = {"shape": msg.WorkShape, "colours": msg.WorkColours, "colour_changes": msg.WorkColours}
        for name, kind in (kinds | {"state": msg.HandheldState}).items():
            rospy.Subscriber(f"handheld/{name}", kind, self._keep, name, queue_size=1, buff_size=1 << 24)
        rospy.Timer(rospy.Duration.from_sec(0.25), self.guarded(self._show))

    def health(self) -> tuple[int, str, dict[str, Any]]:
        return (OK, "showing the work", {}) if self._id else (WARN, "no planner has sent its work", {})

    def _keep(self, message: Any, name: str) -> None:
        self._latest[name] = message

    def _show(self, _: Any) -> None:
        shape, whole, state = (self._latest.get(name) for name in ("shape", "colours", "state"))
        if shape is None or whole is None or state is None or whole.shape_id != shape.id:
            return
        header, markers = Header(frame_id=shape.header.frame_id), []
        if shape.id != self._id:
            self._cut(shape)
        listeners, self._listeners = self._listeners, self._markers.get_num_connections()
        if self._listeners > listeners:
            self._shown = None
        if self._shown is None:
            markers.append(Marker(action=Marker.DELETEALL))
        rgb = np.frombuffer(whole.rgb, np.uint8).reshape(-1, 3).copy()
        changes = self._latest.get("colour_changes")
        if changes is not None and (changes.shape_id, changes.revision) == (shape.id, whole.revision):
            rgb[list(changes.indices)] = np.frombuffer(changes.rgb, np.uint8).reshape(-1, 3)
        changed = np.ones(len(rgb), bool) if self._shown is None else (rgb != self._shown).any(axis=1)
        self._shown = rgb
        for corners, shades, marker in self._chunks:
            if changed[corners].any():
                marker.colors = [ColorRGBA(*colour, 1) for colour in (rgb[corners] * shades / 255).tolist()]
                markers.append(marker)
        for marker in markers:
            marker.header = header
        text = f"{state.mode}, {state.progress:.0%} done\n{state.notice}"
        label = caption(state.header, "state", text, 0.02, self._above(state))
        self._markers.publish([*markers, label])

    def _above(self, state: Any) -> np.ndarray:
        scan_from_work = known_pose(state.work_pose)
        corners = self._box if scan_from_work is None else apply(scan_from_work, self._box)
        return np.r_[corners[:, :2].mean(axis=0), corners[:, 2].max() + 0.08]

    def _cut(self, shape: Any) -> None:
        vertices = np.reshape(shape.vertices, (-1, 3))
        self._box = np.array(list(product(*zip(vertices.min(axis=0), vertices.max(axis=0), strict=True))))
        corners = np.array(shape.triangles) if shape.triangles else np.arange(len(vertices))
        kind, size = (Marker.TRIANGLE_LIST, 1.0) if shape.triangles else (Marker.LINE_LIST, 0.0015)
        shades = np.ones((len(corners), 1))
        if shape.triangles:  # rviz does not light a mesh that has colours.
            normals = Mesh(vertices, corners.reshape(-1, 3)).normals
            shades = 0.55 + 0.45 * np.abs(normals @ _LIGHT).repeat(3)[:, None]
        self._id, self._shown, self._chunks = shape.id, None, []
        for number, first in enumerate(range(0, len(corners), _CHUNK)):
            chunk = corners[first : first + _CHUNK]
            marker = guide("work", kind, size, WHITE, vertices[chunk])
            marker.id = number
            self._chunks.append((chunk, shades[first : first + _CHUNK], marker))


main = HandheldView.main
