"""What `hand_guidance` shows: `guide/state` for clients, and `guide/markers` for rviz."""

from functools import lru_cache
from itertools import product

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

import holocell.msg as msg
from holocell.nodes import markers
from holocell.nodes.messages import joint_message, point_messages, pose_message
from holocell.nodes.runtime import Node, latched
from holocell.robot.parts import Link
from holocell.teaching.guidance import HELD, IDLE, IN_REACH, Guide, Options
from holocell.teaching.handles import SPHERE, hull_of
from holocell.teaching.recorder import Recorder

_COLOURS = {
    IDLE: ColorRGBA(0.55, 0.75, 1.0, 0.4),
    IN_REACH: ColorRGBA(1.0, 0.9, 0.1, 0.7),
    HELD: ColorRGBA(1.0, 0.5, 0.0, 0.8),
}
_MARKER_PERIOD = 0.1  # [s]
_DIRECTIONS = np.array([each for each in product(range(-2, 3), repeat=3) if any(each)], float)
_SWELLING = 1.08
"""A hull is drawn a little large, so that the link does not hide it."""


class GuideDisplay:
    """Publishes what has changed."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._states = latched("guide/state", msg.GuideState)
        self._markers = latched("guide/markers", MarkerArray)
        self._shown: object = None
        self._drawn: object = None
        self._drawn_at = -np.inf
        self._names: set[str] = set()

    def show(
        self, guide: Guide | None, options: Options, recorder: Recorder, notice: str, now: float
    ) -> None:
        """Without a `guide`, there is no virtual arm yet."""
        states = guide.states(now) if guide else {}
        arm = (guide.robot, guide.q.round(4).tolist()) if guide else None
        view = arm, states, options, notice, recorder.state, recorder.seconds
        if view != self._shown:
            self._shown = view
            self._states.publish(self._state(guide, states, options, recorder, notice))
        if guide and view != self._drawn and now - self._drawn_at >= _MARKER_PERIOD:
            self._drawn, self._drawn_at = view, now
            drawn, header = self._drawing(guide, states, notice), self._node.base_header()
            before, self._names = self._names, {marker.ns for marker in drawn}
            self._markers.publish(drawn + [markers.deletion(header, name) for name in before - self._names])

    def _state(
        self, guide: Guide | None, states: dict[int, str], options: Options, recorder: Recorder, notice: str
    ) -> msg.GuideState:
        state = msg.GuideState(
            header=self._node.base_header(),
            options=msg.GuideOptions(
                gain=options.gain,
                hull_margin=options.hull_margin,
                base_from_virtual=pose_message(options.base_from_virtual),
                scale=options.scale,
                is_virtual_only=options.is_virtual_only,
            ),
            sphere_state=states.get(SPHERE, IDLE),
            notice=notice,
            recorder=recorder.state,
            recorded=recorder.seconds,
        )
        if guide:
            handles = guide.handles
            state.joints = joint_message(guide.robot, guide.q)
            state.links = [guide.robot.links[link].name for link in handles.links]
            state.link_states = [states[link] for link in handles.links]
            state.sphere = pose_message(guide.poses[handles.tip] @ handles.tip_from_tool)
            state.sphere_radius = handles.sphere_radius
        return state

    def _drawing(self, guide: Guide, states: dict[int, str], notice: str) -> list[Marker]:
        options, handles = guide.options, guide.handles
        header = self._node.base_header()

        def marker(name: str, kind: int, pose: np.ndarray, size: float, state: str) -> Marker:
            scaled = np.vstack([pose * (1, 1, 1, options.scale), (0, 0, 0, 1)])
            solid = markers.marker(header, name, kind, size * options.scale, _COLOURS[state])
            solid.pose = pose_message(options.base_from_virtual @ scaled)
            return solid

        is_moved = options.scale != 1 or not np.allclose(options.base_from_virtual, np.eye(4))
        is_whole = is_moved or options.is_virtual_only or guide.holder is not None
        tool = guide.poses[handles.tip] @ handles.tip_from_tool
        drawn = [marker("sphere", Marker.SPHERE, tool, 2 * handles.sphere_radius, states[SPHERE])]
        for index, link in enumerate(guide.robot.links):
            state = states.get(index, IDLE)
            if len(link.collision_mesh.faces) and (is_whole or state != IDLE):
                drawn.append(marker(f"link/{link.name}", Marker.TRIANGLE_LIST, guide.poses[index], 1, state))
                drawn[-1].points = _outline(link)
        if notice and guide.holder is not None:
            drawn.append(markers.label(header, "notice", notice, guide.robot.reach, 3))
        return drawn


@lru_cache(maxsize=128)
def _outline(link: Link) -> list[Point]:
    """A coarse hull's triangles, wound outward."""
    vertices = link.collision_mesh.vertices
    extremes = vertices[np.unique((vertices @ _DIRECTIONS.T).argmax(axis=0))]
    middle = (extremes.min(axis=0) + extremes.max(axis=0)) / 2
    hull = hull_of(middle + _SWELLING * (extremes - middle))
    triangles = hull.points[hull.simplices]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    is_inward = (normals * hull.equations[:, :3]).sum(axis=1) < 0
    triangles[is_inward] = triangles[is_inward, ::-1]
    return point_messages(triangles.reshape(-1, 3))
