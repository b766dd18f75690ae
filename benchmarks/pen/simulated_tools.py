"""Accuracy and identity against true poses, simulated through the real ray table."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from benchmarks.pen.cases import RATE, real_frames, shown, sphere_tools, triangle, worst_marker
from benchmarks.row import Row
from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy, pose_difference
from holocell.sim.marker_camera import MarkerCamera
from holocell.tracking.tool import Tool
from holocell.tracking.tool_tracker import ToolTracker

_WRONG = 0.01  # [m]; a marker this far off is another marker, or a jump
_SENSOR = np.eye(4)


def rows(full: bool) -> Iterator[Row]:
    """Hold tools still, move one for long, and show three at a time."""
    rays = real_frames()[0].rays
    for label, tool in (("obj1", sphere_tools()["Obj1"]), ("triangle", triangle())):
        errors = _held_still(tool, MarkerCamera(1, rays), 200 if full else 40)
        mm, degrees = 1000 * errors[:, 0].mean(), np.degrees(errors[:, 1].mean())
        for unit, error, limit in (("mm", mm, 1.0), ("degrees", degrees, 0.37)):
            target, met = (
                (f"< {limit}", error < limit) if label == "obj1" else ("reported", np.isfinite(error))
            )
            yield Row(f"pen.still_{label}_{unit}", len(errors), float(error), target, bool(met))
    yield from _long_recording(MarkerCamera(2, rays), 2700 if full else 450)
    yield from _three_at_a_time(MarkerCamera(3, rays), 60 if full else 10)


def _held_still(tool: Tool, camera: MarkerCamera, poses: int) -> np.ndarray:
    random, errors = np.random.default_rng(0), []
    for _ in range(poses):
        direction = np.append(random.uniform(-0.4, 0.4, 2), 1)
        true, tracker = shown(tool, 0.5 * direction / np.linalg.norm(direction), random), ToolTracker([tool])
        for step in range(5):
            pose = tracker.add(camera.frame(step / RATE, _SENSOR, [(tool, true)]))[0]
            found = pose.scan_from_tool if pose.state == "tracked" else None
            if found is not None or tool.marker_radius:  # The small triangle may miss frames; `n` shows it.
                errors.append((np.inf, np.inf) if found is None else pose_difference(found, true))
    return np.array(errors)


def _long_recording(camera: MarkerCamera, frames: int) -> Iterator[Row]:
    tool, errors = triangle(), []
    tracker = ToolTracker([tool])
    for time in np.arange(frames) / RATE:
        swing, sway = np.sin(
            time * np.array([[1.9, 1.3, 0.8, 1.1, 1.7, 0.6], [0.5, 0.7, 0.3, 0.9, 0.4, 1.2]])
        )
        true = from_xyz_rpy(swing[:3] * (0.15, 0.1, 0.12) + (0, 0, 0.42), swing[3:] * (0.5, 0.5, 2))
        head = from_xyz_rpy(0.03 * sway[:3], 0.15 * sway[3:])
        pose = tracker.add(camera.frame(time, head, [(tool, true)], strays=3))[0]
        if pose.state == "tracked" and pose.scan_from_tool is not None:
            errors.append(worst_marker(tool, pose.scan_from_tool, true))
    percent, jumps = 100 * len(errors) / frames, sum(error > _WRONG for error in errors)
    yield Row("pen.long_simulated_found_percent", frames, percent, ">= 97", percent >= 97)
    yield Row("pen.long_simulated_jumps", len(errors), jumps, "0", jumps == 0)


def _three_at_a_time(camera: MarkerCamera, frames: int) -> Iterator[Row]:
    """Every frame has new poses and comes after a pause, so no earlier frame helps."""
    random, trios = np.random.default_rng(0), list(combinations(sphere_tools().values(), 3))
    found, showings, wrong, misjudged = Counter[str](), Counter[str](), 0, 0
    for trio in trios:
        are_twins = {"Pointer", "ToolName"} <= {tool.name for tool in trio}
        try:
            tracker = ToolTracker(trio)
        except InputError:
            misjudged += not are_twins
            continue
        misjudged += are_twins
        for time in range(frames):
            places = random.permutation([[-0.18, 0, 0.5], [0, 0, 0.5], [0.18, 0, 0.5]])
            places += random.uniform(-1, 1, (3, 3)) * (0.01, 0.12, 0.1)
            scene = [(tool, shown(tool, place, random)) for tool, place in zip(trio, places, strict=True)]
            poses = tracker.add(camera.frame(time, _SENSOR, scene, strays=10))
            for (tool, true), pose in zip(scene, poses, strict=True):
                showings[tool.name] += 1
                if pose.scan_from_tool is not None:
                    is_right = worst_marker(tool, pose.scan_from_tool, true) <= _WRONG
                    found[tool.name] += is_right
                    wrong += not is_right
    least = min(100 * found[name] / count for name, count in showings.items())
    yield Row("pen.three_tools_least_found_percent", showings.total(), least, ">= 95", least >= 95)
    yield Row("pen.three_tools_wrong_identities", showings.total(), wrong, "0", wrong == 0)
    yield Row("pen.trios_wrongly_loaded_or_refused", len(trios), misjudged, "0", misjudged == 0)
