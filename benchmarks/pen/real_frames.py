"""The tracker on real AHAT images, which have no true poses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.pen.cases import PEN, real_frames, sphere_tools, triangle
from benchmarks.row import Row
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.depth_images import decode_png
from holocell.geometry.transforms import apply, invert
from holocell.tracking.tool_tracker import ToolTracker


def rows() -> Iterator[Row]:
    """Find the triangle where it is, and no tool where there is none."""
    frames, tracker = real_frames(), ToolTracker([triangle()])
    poses = [(frame, tracker.add(frame)[0]) for frame in frames]
    found = [(frame, pose.scan_from_tool) for frame, pose in poses if pose.state == "tracked"]
    yield Row("pen.real_frames_found", len(frames), len(found), "all", len(found) == len(frames))
    swapped = sum(pose is None or not _is_as_in_the_image(frame, pose) for frame, pose in found)
    yield Row("pen.real_frames_swapped", len(found), swapped, "0", swapped == 0)

    # The image has no depth, so it is given that of each real frame, and walls at several ranges.
    path, first = PEN / "no_tool_brightness.png", frames[0]
    brightness = decode_png(path.read_bytes(), str(path), first.ranges.shape)
    depths = [frame.ranges for frame in frames]
    depths += [np.full_like(first.ranges, wall) for wall in np.arange(0.2, 1.0, 0.1)]
    empty = [replace(first, brightness=brightness, ranges=ranges) for ranges in depths]
    tools = [triangle(), *sphere_tools().values()]
    false = sum(ToolTracker([tool]).add(frame)[0].state != "lost" for frame in empty for tool in tools)
    yield Row("pen.found_with_no_tool", len(empty) * len(tools), false, "0", false == 0)


def _is_as_in_the_image(frame: DepthFrame, scan_from_tool: np.ndarray) -> bool:
    """Throughout the recording, the second marker is the lowest and the third the leftmost."""
    markers = apply(invert(frame.scan_from_sensor) @ scan_from_tool, triangle().markers)
    rays = markers / np.linalg.norm(markers, axis=1, keepdims=True)
    down, across = np.unravel_index((frame.rays.reshape(-1, 3) @ rays.T).argmax(axis=0), frame.ranges.shape)
    is_bright = frame.brightness is not None and (frame.brightness[down, across] > 1000).all()
    return bool(is_bright and down.argmax() == 1 and across.argmin() == 2)
