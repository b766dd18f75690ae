"""Telling files apart, and the facts that `info` gives for each kind."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from holocell.cli.inputs import robot_named
from holocell.cli.output import progress, warn
from holocell.errors import FileError
from holocell.formats.text import read_bytes

Facts = dict[str, Any]
_KINDS = (
    "holocell reads URDF, xacro, SRDF, cells, depth folders, StreamRecorder recordings, OctoMap .bt, "
    "MoveIt scenes, meshes, trajectories, camera calibrations and TUM poses."
)


def describe(path: Path) -> Facts:
    """Return the facts about whatever `path` is, beginning with its `kind`."""
    if (path / "package.xml").exists():
        raise FileError(f"{path}: this is a ROS package. Give the arm's URDF or xacro file in it.")
    if path.is_dir():
        return _cell(path) if (path / "cell.yaml").exists() else _recording(path)
    return _describer_of(path, read_bytes(path, 4096))(path)


def _describer_of(path: Path, head: bytes) -> Callable[[Path], Facts]:
    suffix = path.suffix.lower()
    if head.startswith(b"# Octomap") or suffix in (".bt", ".ot"):
        return _octomap
    if path.name == "cell.yaml":
        return lambda path: _cell(path.parent)
    if path.name.endswith("_lut.bin"):
        return _ray_table
    if path.name.endswith("_rig2world.txt"):
        return _rig_poses
    if path.name.endswith("_extrinsics.txt"):
        return _extrinsics
    if suffix == ".tar":
        return _recording
    if head.startswith(b"ply") and b"end_header" in head and not re.search(rb"element face [1-9]", head):
        return _cloud
    by_suffix = {".srdf": _srdf, ".yaml": _yaml, ".yml": _yaml, ".csv": _trajectory, ".tum": _poses}
    if suffix in by_suffix:
        return by_suffix[suffix]
    if suffix in (".urdf", ".xacro") or b"<robot" in head:
        return lambda path: describe_robot(str(path.absolute()))

    from holocell.formats.mesh_file import MESH_SUFFIXES

    if suffix in MESH_SUFFIXES:
        return _mesh
    raise FileError(f"{path}: this is no kind of file that holocell knows. {_KINDS}")


def describe_robot(urdf: str) -> Facts:
    """Return the facts about the arm that `--urdf` would load."""
    robot = robot_named(urdf)
    corners = robot.mesh(np.zeros(len(robot.joint_names)), "collision").vertices
    return {
        "kind": "robot",
        "name": robot.name,
        "joints": robot.joint_names,
        "lower": robot.lower,
        "upper": robot.upper,
        "max_velocity": robot.max_velocity,
        "base_link": robot.links[0].name,
        "tip_link": robot.tip_link,
        "links": len(robot.links),
        "size_m": np.ptp(corners, axis=0),
        "reach_m": robot.reach,
    }


def _octomap(path: Path) -> Facts:
    from holocell.formats.octomap_file import read_octomap

    tree = read_octomap(path)
    bounds = np.multiply(tree.index_bounds if len(tree.levels) else np.zeros((2, 3)), tree.resolution)
    return {
        "kind": "OctoMap",
        "resolution_m": tree.resolution,
        "occupied_leaves": tree.occupied_leaves,
        "free_leaves": tree.free_leaves,
        "lowest_m": bounds[0],
        "size_m": bounds[1] - bounds[0],
    }


def _cell(folder: Path) -> Facts:
    from holocell.workspace.cell import open_cell
    from holocell.workspace.grid import FREE, OCCUPIED

    cell = open_cell(folder)
    grid = cell.scene.grid
    warn([*cell.robot.warnings, *cell.scene.warnings])
    return {
        "kind": "cell",
        "revision": cell.scene.revision,
        "robot": cell.robot.name,
        "joints": cell.robot.joint_names,
        "scanned_joints": cell.scene.scanned_joints,
        "scan_from_base": cell.scan_from_base,
        "points": len(cell.scan.points),
        "resolution_m": grid.resolution,
        "padding_m": cell.settings.workspace.padding,
        "occupied_voxels": int((grid.states == OCCUPIED).sum()),
        "free_voxels": int((grid.states == FREE).sum()),
    }


def _recording(path: Path) -> Facts:
    from holocell.formats.scan_sources import open_recording

    recording = open_recording(path)
    times, places, shares, ranges, shape = [], [], [], [], (0, 0)
    with progress("Reading frames", len(recording)) as advance:
        for frame in recording:
            returns, shape = frame.ranges[frame.ranges > 0], frame.ranges.shape
            times.append(frame.time)
            places.append(frame.scan_from_sensor[:3, 3])
            shares.append(returns.size / frame.ranges.size)
            ranges += [returns.min(), returns.max()] if returns.size else []
            advance()
    warn(recording.warnings)
    return {
        "kind": recording.kind,
        "frames": len(times),
        "skipped": dict(recording.skipped),
        "width": shape[1],
        "height": shape[0],
        "returned_fraction": float(np.mean(shares or [0])),
        "range_m": [min(ranges), max(ranges)] if ranges else [],
        **_travel(np.array(times), np.reshape(places, (-1, 3))),
    }


def _travel(times: np.ndarray, places: np.ndarray) -> Facts:
    return {
        "duration_s": float(np.ptp(times)) if len(times) else 0.0,
        "travelled_m": float(np.linalg.norm(np.diff(places, axis=0), axis=1).sum()),
    }


def _poses(path: Path) -> Facts:
    from holocell.formats.tum import read_tum

    track = read_tum(path)
    known = np.isfinite(track.poses).all(axis=1)
    counts = {"poses": int(known.sum()), "lost": int((~known).sum())}
    return {"kind": "pose track", **counts, **_travel(track.times, track.poses[known, :3])}


def _rig_poses(path: Path) -> Facts:
    from holocell.formats.stream_recorder import TICKS_A_SECOND, read_rig_poses

    poses = read_rig_poses(path)
    ticks = sorted(poses)
    times = np.array([(tick - ticks[0]) / TICKS_A_SECOND for tick in ticks])
    places = np.reshape([poses[tick][:3, 3] for tick in ticks], (-1, 3))
    return {"kind": "headset poses", "poses": len(ticks), **_travel(times, places)}


def _extrinsics(path: Path) -> Facts:
    from holocell.formats.stream_recorder import read_extrinsics

    return {"kind": "sensor extrinsics", "sensor_from_rig": read_extrinsics(path)}


def _ray_table(path: Path) -> Facts:
    from holocell.formats.ray_tables import read_ray_table

    rays = read_ray_table(path)
    height, width = rays.shape[:2]
    return {"kind": "ray table", "width": width, "height": height, "rays": int(rays.any(axis=2).sum())}


def _yaml(path: Path) -> Facts:
    from holocell.formats.camera_info import read_camera_info
    from holocell.formats.moveit_scene import read_moveit_scene
    from holocell.formats.yaml_file import read_yaml

    keys = set(read_yaml(path))
    if keys & {"camera_matrix", "K", "k"}:
        return {"kind": "camera calibration", **asdict(read_camera_info(path))}
    if not keys & {"world", "collision_objects"}:
        raise FileError(f"{path}: this YAML is neither a MoveIt scene nor a camera calibration. {_KINDS}")
    scene = read_moveit_scene(path)
    return {
        "kind": "MoveIt scene",
        "objects": list(dict.fromkeys(solid.name for solid in scene.solids)),
        "shapes": dict(Counter(solid.kind for solid in scene.solids)),
        "allowed_pairs": len(scene.allowed_pairs),
    }


def _srdf(path: Path) -> Facts:
    from holocell.formats.xml_file import parse_xml, read_xml_text

    root = parse_xml(read_xml_text(path), str(path))
    return {
        "kind": "SRDF",
        "name": root.get("name"),
        "disabled_pairs": len(root.findall("disable_collisions")),
    }


def _mesh(path: Path) -> Facts:
    from holocell.formats.mesh_file import read_mesh_parts
    from holocell.geometry.mesh import Mesh

    parts = read_mesh_parts(path)
    mesh = Mesh.joined(part for part, _ in parts)
    return {
        "kind": "mesh",
        "parts": len(parts),
        "triangles": len(mesh.faces),
        "size_m": np.ptp(mesh.vertices, 0),
    }


def _cloud(path: Path) -> Facts:
    import trimesh

    try:
        points = np.asarray(trimesh.load(path, file_type="ply", process=False).vertices)
        return {"kind": "point cloud", "points": len(points), "size_m": np.ptp(points, axis=0)}
    except Exception as error:  # The parser raises whatever its bad input leads to.
        raise FileError(f"{path}: the point cloud is empty or damaged ({error}). Export it again.") from error


def _trajectory(path: Path) -> Facts:
    from holocell.formats.table import read_table

    table = read_table(path)
    if len(table.header) < 2 or table.header[0] != "t" or not table.rows:
        raise FileError(f"{path}: this is not a trajectory, which has a header of `t` and joints, then rows.")
    layout = "A row is a time, later than the last, and a value for each joint."
    rows = table.numbers(len(table.header), layout)
    steps = np.diff(rows, axis=0)
    if len(faults := np.flatnonzero(~np.isfinite(rows).all(axis=1) | np.append(False, steps[:, 0] <= 0))):
        raise table.fault(int(faults[0]), "a value is missing or the time does not rise", layout)
    return {
        "kind": "trajectory",
        "columns": table.header[1:],
        "rows": len(rows),
        "duration_s": rows[-1, 0] - rows[0, 0],
        "start": rows[0, 1:],
        "goal": rows[-1, 1:],
        "peak_velocity": np.abs(steps[:, 1:] / steps[:, :1]).max(axis=0, initial=0),
    }
