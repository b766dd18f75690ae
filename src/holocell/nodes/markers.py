"""What the nodes show in rviz."""

import colorsys
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from holocell.nodes.messages import point_messages, pose_message

if TYPE_CHECKING:
    from holocell.workspace.regions import Region
    from holocell.workspace.scene import Scene

GREEN = ColorRGBA(0.15, 0.85, 0.4, 1.0)
AMBER = ColorRGBA(1.0, 0.7, 0.1, 1.0)
RED = ColorRGBA(0.95, 0.2, 0.2, 1.0)
VIOLET = ColorRGBA(0.85, 0.45, 0.9, 1.0)
WHITE = ColorRGBA(1.0, 1.0, 1.0, 1.0)

_LINES = (Marker.LINE_STRIP, Marker.LINE_LIST)
# Blue through green to yellow, which leaves red to the no-go zones.
_HEIGHTS = [ColorRGBA(*colorsys.hsv_to_rgb(hue, 0.6, 0.9), 1.0) for hue in np.linspace(0.66, 0.12, 64)]
_ZONES = {"no_go": ColorRGBA(0.95, 0.15, 0.1, 0.45), "touch": ColorRGBA(0.2, 0.95, 0.4, 0.35)}
_SHAPES = {"box": Marker.CUBE, "sphere": Marker.SPHERE, "cylinder": Marker.CYLINDER}
_INK = ColorRGBA(1.0, 0.55, 0.15, 1.0)


def marker(
    header: Header,
    name: str,
    kind: int,
    size: float | Vector3,
    colour: ColorRGBA,
    points: np.ndarray | None = None,
    at: Iterable[float] = (0, 0, 0),
    index: int = 0,
) -> Marker:
    """A marker that follows its frame. One whose `points` are empty takes the last of its name away."""
    if not isinstance(size, Vector3):
        size = Vector3(size, 0, 0) if kind in _LINES else Vector3(size, size, size)
    return Marker(
        header=Header(frame_id=header.frame_id),
        ns=name,
        id=index,
        type=kind,
        action=Marker.DELETE if points is not None and len(points) == 0 else Marker.ADD,
        pose=Pose(Point(*at), Quaternion(0, 0, 0, 1)),
        scale=size,
        color=colour,
        frame_locked=True,
        points=[] if points is None else point_messages(points),
    )


def caption(
    header: Header,
    name: str,
    text: str,
    height: float,
    at: Iterable[float],
    colour: ColorRGBA = WHITE,
    index: int = 0,
) -> Marker:
    """Text that faces the viewer, in letters of this `height`."""
    words = marker(header, name, Marker.TEXT_VIEW_FACING, Vector3(0, 0, height), colour, at=at, index=index)
    words.text = text
    return words


def deletion(header: Header, name: str, index: int = 0) -> Marker:
    """What takes the marker `name` away."""
    return marker(header, name, Marker.CUBE, 1, WHITE, np.empty((0, 3)), index=index)


def voxels(header: Header, centres: np.ndarray, side: float) -> Marker:
    """Occupied voxels, coloured by height."""
    cubes = marker(header, "occupied", Marker.CUBE_LIST, side, _HEIGHTS[0], centres)
    if len(centres):
        shares = (centres[:, 2] - centres[:, 2].min()) / max(np.ptp(centres[:, 2]), side)
        cubes.colors = [_HEIGHTS[step] for step in (shares * (len(_HEIGHTS) - 1)).astype(int).tolist()]
    return cubes


def shapes(header: Header, flange: str, scene: "Scene") -> list[Marker]:
    """The scene's zones, and its attachments in the frame `flange`."""
    on_flange = Header(frame_id=flange)
    return [_region(header, f"zone/{z.name}", z.region, _ZONES[z.kind]) for z in scene.zones] + [
        _region(on_flange, f"attachment/{a.name}", a.region, VIOLET) for a in scene.attachments
    ]


def tool_path(header: Header, points: np.ndarray, unseen: np.ndarray, reach: float) -> list[Marker]:
    """The tool's way as a line, with beads where the arm is in unseen space."""
    return [
        marker(header, "path", Marker.LINE_STRIP, reach / 100, GREEN, points),
        marker(header, "unseen", Marker.SPHERE_LIST, reach / 40, AMBER, points[unseen]),
    ]


def next_move(header: Header, taken: np.ndarray, yielded: np.ndarray, reach: float) -> list[Marker]:
    """The tool's next way with a bead at its end, and the way that was left to a person."""
    return [
        marker(header, "path", Marker.LINE_STRIP, reach / 60, GREEN, taken),
        marker(header, "goal", Marker.SPHERE_LIST, reach / 15, GREEN, taken[-1:]),
        marker(header, "yielded", Marker.LINE_STRIP, reach / 100, AMBER, yielded),
    ]


def waypoints(header: Header, poses: np.ndarray, problems: list[str], reach: float) -> list[Marker]:
    """Beads, green where reachable, red where not and white until checked, with the way the tool comes in."""
    places = poses[:, :3, 3]
    beads = marker(header, "waypoints", Marker.SPHERE_LIST, reach / 30, WHITE, places)
    beads.colors = [RED if problem else GREEN for problem in problems]
    stems = np.stack([places, places - poses[:, :3, 2] * reach / 12], axis=1).reshape(-1, 3)
    return [beads, marker(header, "directions", Marker.LINE_LIST, reach / 200, WHITE, stems)]


def sketch(header: Header, lines: list[np.ndarray]) -> list[Marker]:
    """What a pen drew, with a bead at each touch and at the start of each stroke."""
    ends = [np.stack([line[:-1], line[1:]], axis=1).reshape(-1, 3) for line in lines]
    starts = np.array([line[0] for line in lines])
    return [
        _lines(header, "strokes", _INK, ends),
        marker(header, "starts", Marker.SPHERE_LIST, 0.01, _INK, starts),
    ]


def tracked_tools(header: Header, tools: list[tuple[np.ndarray, np.ndarray]]) -> list[Marker]:
    """Tools, each given as its tip and its markers: beads, and a shaft from their centre to the tip."""
    places = np.array([place for _, each in tools for place in each])
    shafts = [np.array([each.mean(axis=0), tip]) for tip, each in tools]
    return [
        marker(header, "tools", Marker.SPHERE_LIST, 0.012, WHITE, places),
        _lines(header, "shafts", GREEN, shafts),
    ]


def label(header: Header, name: str, text: str, reach: float, line: int) -> Marker:
    """A line of text above the arm; `header` is in the base frame."""
    height = reach / 16
    return caption(header, name, text, height, (0, 0, reach + 1.5 * height * line))


def _lines(header: Header, name: str, colour: ColorRGBA, ends: list[np.ndarray]) -> Marker:
    return marker(header, name, Marker.LINE_LIST, 0.003, colour, np.concatenate([np.empty((0, 3)), *ends]))


def _region(header: Header, name: str, region: "Region", colour: ColorRGBA) -> Marker:
    solid = marker(header, name, _SHAPES[region.shape], Vector3(*region.size), colour)
    solid.pose = pose_message(region.pose)
    return solid
