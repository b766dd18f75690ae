"""What the nodes show in rviz."""

import colorsys

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.nodes.messages import point_messages, pose_message
from holocell.workspace.regions import Region
from holocell.workspace.scene import Scene

# Blue through green to yellow, which leaves red to the no-go zones.
_HEIGHTS = [ColorRGBA(*colorsys.hsv_to_rgb(hue, 0.6, 0.9), 1.0) for hue in np.linspace(0.66, 0.12, 64)]
_ZONES = {"no_go": ColorRGBA(0.95, 0.15, 0.1, 0.45), "touch": ColorRGBA(0.2, 0.95, 0.4, 0.35)}
_ATTACHMENT = ColorRGBA(0.85, 0.45, 0.9, 1.0)
_SHAPES = {"box": Marker.CUBE, "sphere": Marker.SPHERE, "cylinder": Marker.CYLINDER}
_PATH = ColorRGBA(0.15, 0.85, 0.4, 1.0)
_UNSEEN = ColorRGBA(1.0, 0.7, 0.1, 1.0)
_UNREACHABLE = ColorRGBA(0.95, 0.2, 0.2, 1.0)
_INK = ColorRGBA(1.0, 0.55, 0.15, 1.0)
_TEXT = ColorRGBA(1.0, 1.0, 1.0, 1.0)


def voxels(header: Header, centres: np.ndarray, side: float) -> Marker:
    """Occupied voxels, coloured by height."""
    marker = _marker(header, "occupied", Marker.CUBE_LIST, side, _HEIGHTS[0], centres)
    if len(centres):
        shares = (centres[:, 2] - centres[:, 2].min()) / max(np.ptp(centres[:, 2]), side)
        marker.colors = [_HEIGHTS[step] for step in (shares * (len(_HEIGHTS) - 1)).astype(int).tolist()]
    return marker


def shapes(header: Header, flange: str, scene: Scene) -> list[Marker]:
    """The scene's zones, and its attachments in the frame `flange`."""
    on_flange = Header(frame_id=flange)
    return [_region(header, f"zone/{z.name}", z.region, _ZONES[z.kind]) for z in scene.zones] + [
        _region(on_flange, f"attachment/{a.name}", a.region, _ATTACHMENT) for a in scene.attachments
    ]


def deletion(header: Header, name: str) -> Marker:
    """What takes the marker `name` away."""
    return _marker(header, name, Marker.CUBE, 1, _TEXT, np.empty((0, 3)))


def tool_path(header: Header, points: np.ndarray, unseen: np.ndarray, reach: float) -> list[Marker]:
    """The tool's way as a line, with beads where the arm is in unseen space."""
    return [
        _marker(header, "path", Marker.LINE_STRIP, reach / 100, _PATH, points),
        _marker(header, "unseen", Marker.SPHERE_LIST, reach / 40, _UNSEEN, points[unseen]),
    ]


def next_move(header: Header, taken: np.ndarray, yielded: np.ndarray, reach: float) -> list[Marker]:
    """The tool's next way with a bead at its end, and the way that was left to a person."""
    return [
        _marker(header, "path", Marker.LINE_STRIP, reach / 60, _PATH, taken),
        _marker(header, "goal", Marker.SPHERE_LIST, reach / 15, _PATH, taken[-1:]),
        _marker(header, "yielded", Marker.LINE_STRIP, reach / 100, _UNSEEN, yielded),
    ]


def waypoints(header: Header, poses: np.ndarray, problems: list[str], reach: float) -> list[Marker]:
    """Beads, green where reachable, red where not and white until checked, with the way the tool comes in."""
    places = poses[:, :3, 3]
    beads = _marker(header, "waypoints", Marker.SPHERE_LIST, reach / 30, _TEXT, places)
    beads.colors = [_UNREACHABLE if problem else _PATH for problem in problems]
    stems = np.stack([places, places - poses[:, :3, 2] * reach / 12], axis=1).reshape(-1, 3)
    lines = _marker(header, "directions", Marker.LINE_LIST, reach / 200, _TEXT, stems)
    lines.scale = Vector3(reach / 200, 0, 0)
    return [beads, lines]


def sketch(header: Header, lines: list[np.ndarray]) -> list[Marker]:
    """What a pen drew, with a bead at each touch and at the start of each stroke."""
    ends = [np.stack([line[:-1], line[1:]], axis=1).reshape(-1, 3) for line in lines]
    starts = np.array([line[0] for line in lines])
    return [
        _lines(header, "strokes", _INK, ends),
        _marker(header, "starts", Marker.SPHERE_LIST, 0.01, _INK, starts),
    ]


def tracked_tools(header: Header, tools: list[tuple[np.ndarray, np.ndarray]]) -> list[Marker]:
    """Tools, each given as its tip and its markers: beads, and a shaft from their centre to the tip."""
    places = np.array([place for _, each in tools for place in each])
    shafts = [np.array([each.mean(axis=0), tip]) for tip, each in tools]
    return [
        _marker(header, "tools", Marker.SPHERE_LIST, 0.012, _TEXT, places),
        _lines(header, "shafts", _PATH, shafts),
    ]


def label(header: Header, name: str, text: str, reach: float, line: int) -> Marker:
    """A line of text above the arm; `header` is in the base frame."""
    height = reach / 16
    marker = _marker(header, name, Marker.TEXT_VIEW_FACING, height, _TEXT, None)
    marker.scale = Vector3(0, 0, height)
    marker.pose.position.z = reach + 1.5 * height * line
    marker.text = text
    return marker


def _lines(header: Header, name: str, colour: ColorRGBA, ends: list[np.ndarray]) -> Marker:
    marker = _marker(header, name, Marker.LINE_LIST, 1, colour, np.concatenate([np.empty((0, 3)), *ends]))
    marker.scale = Vector3(0.003, 0, 0)
    return marker


def _region(header: Header, name: str, region: Region, colour: ColorRGBA) -> Marker:
    marker = _marker(header, name, _SHAPES[region.shape], 1, colour, None)
    marker.pose, marker.scale = pose_message(region.pose), Vector3(*region.size)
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
