"""A sweep as markers, and back again for the simulated user, who sees only those."""

from dataclasses import replace

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from holocell.handheld.spraying.sweeps import Sweep
from holocell.nodes.handheld_display import guide
from holocell.nodes.markers import AMBER
from holocell.nodes.messages import matrix_of, pose_message

SWEEP_NAMES = "sweep", "trigger_zone", "pace"
_OUTLINE, _ZONE = ColorRGBA(0.9, 0.9, 0.9, 1.0), ColorRGBA(0.15, 0.85, 0.4, 0.2)


def sweep_markers(sweep: Sweep, time: float) -> list[Marker]:
    """Return its outline, trigger zone and pace bars. Their pose is the robot's at its start."""
    local = replace(sweep, start=np.eye(4))
    markers = [
        guide("sweep", Marker.LINE_STRIP, 0.002, _OUTLINE, local.plane[[0, 1, 2, 3, 0]]),
        guide("trigger_zone", Marker.TRIANGLE_LIST, 1, _ZONE, local.trigger_zone[[0, 1, 2, 0, 2, 3]]),
        guide("pace", Marker.LINE_LIST, 0.004, AMBER, local.pace_bars(time).reshape(-1, 3)),
    ]
    for marker in markers:
        marker.pose = pose_message(sweep.start)
    return markers


def shown_sweep(markers: dict[str, Marker]) -> Sweep | None:
    """Return the sweep that markers, by their names, show."""
    outline, zone = markers.get("sweep"), markers.get("trigger_zone")
    if outline is None or zone is None or not outline.points:
        return None
    end, press, release = outline.points[2], zone.points[0], zone.points[2]
    way = 1 if end.y > 0 else -1
    return Sweep(matrix_of(outline.pose), way, abs(end.y), abs(press.y), abs(release.y), 2 * end.z)
