"""The real tools, frames and ray table, and poses to show tools in."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.real_data import DATA
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.scan_sources import open_recording
from holocell.geometry.transforms import apply, transform
from holocell.tracking.tool import Tool
from holocell.tracking.tool_files import read_tools

PEN = DATA / "ahat-pen"
RATE = 45.0


@cache
def real_frames() -> list[DepthFrame]:
    """Return the frames that show the triangle."""
    return list(open_recording(PEN / "recording"))


def triangle() -> Tool:
    """Return the small tool with three flat markers."""
    return read_tools(PEN / "tool.yaml")[0]


def sphere_tools() -> dict[str, Tool]:
    """Return the seven tools with four spheres."""
    return {tool.name: tool for tool in read_tools(PEN / "four_sphere_tools.yaml")}


def shown(tool: Tool, place: np.ndarray, random: np.random.Generator, tilt: float = 45.0) -> np.ndarray:
    """Return `sensor_from_tool` with any spin, facing the sensor to within `tilt` degrees, evenly by area."""
    middle = tool.markers.mean(axis=0)
    normal = np.linalg.svd(tool.markers - middle)[2][2]
    angles = random.uniform(0, 2 * np.pi, 3)
    angles[1] = np.arccos(random.uniform(np.cos(np.radians(tilt)), 1))
    to_place, from_normal = (
        Rotation.align_vectors(place, [0, 0, 1]),
        Rotation.align_vectors([0, 0, 1], normal),
    )
    rotation = (to_place[0] * Rotation.from_euler("zyz", angles) * from_normal[0]).as_matrix()
    return transform(rotation, place - rotation @ middle)


def worst_marker(tool: Tool, found: np.ndarray, true: np.ndarray) -> float:
    """Return the largest distance of a marker from where it truly is [m]."""
    return float(np.linalg.norm(apply(found, tool.markers) - apply(true, tool.markers), axis=1).max())
