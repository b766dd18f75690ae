"""From touches and strokes to a program."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from holocell.errors import InputError
from holocell.geometry.transforms import transform
from holocell.robot.model import Robot
from holocell.settings.pen import PenSettings
from holocell.teaching.placement import Surfaces, pointing, swung_towards
from holocell.teaching.program import Program, Waypoint
from holocell.teaching.strokes import Stroke, smoothed, thinned


def program_of_strokes(
    name: str,
    strokes: Sequence[Stroke],
    robot: Robot,
    joints: np.ndarray,
    settings: PenSettings,
    surfaces: Surfaces | None = None,
    stand_off: float = 0.0,
) -> Program:
    """Return straight moves along each stroke, between an approach and a lift along the pen.

    The tool points as the pen did. About that axis it turns as little as it can, from its pose at `joints`.
    With `surfaces`, the points go onto them, `stand_off` [m] above.
    """
    if not strokes:
        raise InputError("nothing has been touched or drawn. Touch a point, or draw a stroke.")
    back, speed = transform(translation=(0, 0, -settings.lift)), settings.speed
    pose = swung_towards(strokes[0].tips[0], robot, joints)
    waypoints = []
    for number, drawn in enumerate(strokes, 1):
        label = f"{'touch' if len(drawn.times) == 1 else 'stroke'} {number}"
        stroke = smoothed(drawn, settings.smoothing, settings.tolerance / 2)
        if surfaces is not None:
            stroke = _snapped(stroke, label, surfaces, stand_off, settings.snap_reach)
        stroke = thinned(stroke, settings.tolerance / 2, settings.angle_tolerance)
        for index, (tip, direction) in enumerate(zip(stroke.tips, stroke.directions, strict=True), 1):
            pose = pointing(tip, direction, pose)
            if index == 1:
                waypoints.append(Waypoint(f"{label} approach", pose @ back))
            waypoints.append(Waypoint(f"{label}.{index}", pose, None, "straight", speed))
        waypoints.append(Waypoint(f"{label} lift", pose @ back, None, "straight", speed))
    return Program(name, tuple(waypoints))


def _snapped(stroke: Stroke, label: str, surfaces: Surfaces, stand_off: float, reach: float) -> Stroke:
    poses = np.array([surfaces.pose(tip, "on_surface", stand_off, np.eye(4)) for tip in stroke.tips])
    feet = poses[:, :3, 3] + stand_off * poses[:, :3, 2]
    if (furthest := np.linalg.norm(feet - stroke.tips, axis=1).max()) > reach:
        raise InputError(
            f"{label} is up to {1000 * furthest:.0f} mm from the scanned surface, and snapping reaches "
            f"{1000 * reach:.0f} mm. Draw on the surface, or save without snapping."
        )
    return replace(stroke, tips=poses[:, :3, 3])
