"""The `draw_planner` node: an SVG drawing and the robot's pose in, the delta's joint targets out."""

from typing import Any

import numpy as np
import rospy
from sensor_msgs.msg import JointState
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from holocell.errors import InputError
from holocell.formats.svg import read_svg
from holocell.geometry.transforms import from_xyz_rpy
from holocell.handheld.descriptions import DELTA_ROOT
from holocell.handheld.drawing.delta import Joints
from holocell.handheld.drawing.lines import Lines
from holocell.handheld.drawing.views import heat_map, reach_view
from holocell.handheld.live.draw_session import DrawSession
from holocell.nodes.handheld_base import path_parameter
from holocell.nodes.handheld_display import gone, guide
from holocell.nodes.handheld_planner import HandheldPlanner
from holocell.nodes.markers import AMBER
from holocell.nodes.runtime import latched

_HEAT = ColorRGBA(1, 1, 1, 0.3)
_TURNS = np.linspace(0, 2 * np.pi, 25)
_CIRCLE = np.column_stack([np.cos(_TURNS), np.sin(_TURNS), np.zeros(len(_TURNS))])
_SQUARES_ACROSS, _LEAST_SQUARE = 20, 0.025


class DrawPlanner(HandheldPlanner):
    """Draws `~drawing`, on a page `~width` wide if that is given."""

    session: DrawSession

    def __init__(self) -> None:
        if (file := path_parameter("drawing")) is None:
            raise InputError("there is nothing to draw. Launch with drawing:=FILE.svg.")
        super().__init__(f"{file.stem}.json")
        drawing = read_svg(file, rospy.get_param("~width", 0.0) or None)
        for warning in drawing.warnings:
            rospy.logwarn(warning)
        try:
            lines = Lines(drawing.strokes)
        except InputError as error:
            raise InputError(f"{file}: {error}") from error
        width, height = drawing.size
        on_a_wall = from_xyz_rpy((0.8, width / 2, max(1.3 - height / 2, 0)), (np.pi / 2, 0, -np.pi / 2))
        placement, timeout = self.placement("plane", on_a_wall), 2 * self.settings.rig.quiet
        self._square = max(width / _SQUARES_ACROSS, height / _SQUARES_ACROSS, _LEAST_SQUARE)
        self._targets = rospy.Publisher("handheld/joint_targets", JointState, queue_size=1, tcp_nodelay=True)
        self._heat, self._left = latched("handheld/heat", MarkerArray), -1
        session = DrawSession(
            lines, drawing.size, self.settings.drawing, placement, self.progress_file, timeout
        )
        self.start(session, DELTA_ROOT)
        rospy.Timer(rospy.Duration(1), self.guarded(self._show_heat))

    def send(self, output: Joints) -> None:
        self._targets.publish(Header(stamp=rospy.Time.now()), output._fields, output, [], [])

    def guides(self) -> list[Marker]:
        if (command := self.session.command) is None or command.reach is None:
            return gone("reach", "circle", "goal")
        view, goal = reach_view(command.reach), command.goal
        ring = view.circle * _CIRCLE + (*view.centre[:2], 0.001) if view.circle else ()
        return [
            guide("reach", Marker.SPHERE, 2 * view.radius, ColorRGBA(*view.colour, 0.15), at=view.centre),
            guide("circle", Marker.LINE_STRIP, 0.002, ColorRGBA(*view.colour, 1), ring),
            gone("goal")[0]
            if goal is None
            else guide("goal", Marker.SPHERE, 0.01, AMBER, at=(goal.real, goal.imag, 0)),
        ]

    def _show_heat(self, _: Any) -> None:
        if self._left == self.session.lines.left:
            return
        lines = self.session.snapshot()
        self._left, heat = lines.left, heat_map(lines, self._square)
        marker = guide("heat", Marker.CUBE_LIST, 0.95 * heat.size, _HEAT, heat.centres, (0, 0, -0.002))
        marker.header, marker.scale.z = self.display.work_header, 0.001
        marker.colors = [ColorRGBA(*colour, 0.3) for colour in heat.colours.tolist()]
        self._heat.publish([marker])


main = DrawPlanner.main
