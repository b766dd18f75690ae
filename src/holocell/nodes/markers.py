"""What the nodes show in rviz."""

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.nodes.messages import point_messages

_VOXEL = ColorRGBA(0.25, 0.55, 0.85, 0.55)
_PATH = ColorRGBA(0.15, 0.85, 0.4, 1.0)
_UNSEEN = ColorRGBA(1.0, 0.7, 0.1, 1.0)
_TEXT = ColorRGBA(1.0, 1.0, 1.0, 1.0)


def voxels(header: Header, centres: np.ndarray, side: float) -> Marker:
    """Occupied voxels."""
    return _marker(header, "occupied", Marker.CUBE_LIST, side, _VOXEL, centres)


def tool_path(header: Header, points: np.ndarray, unseen: np.ndarray, reach: float) -> list[Marker]:
    """The tool's way as a line, with beads where the arm is in unseen space."""
    return [
        _marker(header, "path", Marker.LINE_STRIP, reach / 100, _PATH, points),
        _marker(header, "unseen", Marker.SPHERE_LIST, reach / 40, _UNSEEN, points[unseen]),
    ]


def label(header: Header, name: str, text: str, reach: float, line: int) -> Marker:
    """A line of text above the arm; `header` is in the base frame."""
    height = reach / 16
    marker = _marker(header, name, Marker.TEXT_VIEW_FACING, height, _TEXT, None)
    marker.scale = Vector3(0, 0, height)
    marker.pose.position.z = reach + 1.5 * height * line
    marker.text = text
    return marker


def _marker(
    header: Header, name: str, kind: int, size: float, colour: ColorRGBA, points: np.ndarray | None
) -> Marker:
    return Marker(
        header=Header(frame_id=header.frame_id),
        ns=name,
        type=kind,
        action=Marker.DELETE if points is not None and len(points) == 0 else Marker.ADD,
        pose=Pose(Point(), Quaternion(0, 0, 0, 1)),
        scale=Vector3(size, 0, 0) if kind == Marker.LINE_STRIP else Vector3(size, size, size),
        color=colour,
        frame_locked=True,
        points=[] if points is None else point_messages(points),
    )
