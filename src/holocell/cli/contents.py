"""Telling files apart, and the facts that `info` gives for each kind."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from holocell.cli.headset_contents import describe_wearer
from holocell.cli.inputs import robot_named
from holocell.cli.output import warn
from holocell.cli.scan_contents import (
    Facts,
    describe_extrinsics,
    describe_poses,
    describe_ray_table,
    describe_recording,
    describe_rig_poses,
    describe_surface,
)
from holocell.errors import FileError
from holocell.formats.bag_file import is_bag
from holocell.formats.hololens1 import find_hololens1
from holocell.formats.surface_files import surface_format
from holocell.formats.text import read_bytes
from holocell.formats.wearer_files import is_wearer_file
from holocell.settings.source import SourceSettings

_KINDS = (
    "holocell reads URDF, xacro, SRDF, cells, depth folders, HoloLens recordings, OctoMaps, "
    "ROS bags, stereo folders, point clouds, "
    "MoveIt scenes, meshes, trajectories, camera calibrations and TUM poses."
)


def describe(path: Path, settings: SourceSettings | None = None) -> Facts:
    """Return the facts about whatever `path` is, beginning with its `kind`."""
    settings = settings or SourceSettings()
    if (path / "package.xml").exists():
        raise FileError(f"{path}: this is a ROS package. Give the arm's URDF or xacro file in it.")
    if path.is_dir():
        return _cell(path) if (path / "cell.yaml").exists() else describe_recording(path, settings)
    return _describer_of(path, read_bytes(path, 4096), settings)(path)


def _describer_of(path: Path, head: bytes, settings: SourceSettings) -> Callable[[Path], Facts]:
    suffix = path.suffix.lower()
    if head.startswith(b"# Octomap") or suffix in (".bt", ".ot"):
        return _octomap
    if path.name == "cell.yaml":
        return lambda path: _cell(path.parent)
    if is_wearer_file(path):
        return describe_wearer
    if head.startswith(b"HL2SSV23") or find_hololens1(path):
        return partial(describe_recording, settings=settings)
    if path.name.endswith("_lut.bin"):
        return describe_ray_table
    if path.name.endswith("_rig2world.txt"):
        return describe_rig_poses
    if path.name.endswith("_extrinsics.txt"):
        return describe_extrinsics
    if suffix == ".tar":
        return partial(describe_recording, settings=settings)
    if is_bag(path) or (path.name == "metadata.yaml" and is_bag(path.parent)):
        return partial(describe_recording, settings=settings)
    if name := surface_format(path):
        return partial(describe_surface, name=name, settings=settings)
    by_suffix = {".srdf": _srdf, ".yaml": _yaml, ".yml": _yaml, ".csv": _trajectory, ".tum": describe_poses}
    if suffix in by_suffix:
        return by_suffix[suffix]
    if suffix in (".urdf", ".xacro") or b"<robot" in head:
        return lambda path: describe_robot(str(path.absolute()))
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


def _yaml(path: Path) -> Facts:
    from holocell.formats.camera_info import read_camera_info
    from holocell.formats.moveit_scene import read_moveit_world
    from holocell.formats.yaml_file import read_yaml

    keys = set(read_yaml(path, fold_keys=True))
    if keys & {"camera_matrix", "k"}:
        return {"kind": "camera calibration", **asdict(read_camera_info(path))}
    if not keys & {"world", "collision_objects"}:
        raise FileError(f"{path}: this YAML is neither a MoveIt scene nor a camera calibration. {_KINDS}")
    scene, placed = read_moveit_world(path)
    return {
        "kind": "MoveIt scene",
        "objects": list(dict.fromkeys(solid.name for solid in scene.solids)),
        "shapes": dict(Counter(solid.kind for solid in scene.solids)),
        "allowed_pairs": len(scene.allowed_pairs),
        "octomap_occupied_leaves": placed.octomap.occupied_leaves if placed else 0,
    }


def _srdf(path: Path) -> Facts:
    from holocell.formats.xml_file import parse_xml, read_xml_text

    root = parse_xml(read_xml_text(path), str(path))
    return {
        "kind": "SRDF",
        "name": root.get("name"),
        "disabled_pairs": len(root.findall("disable_collisions")),
    }


def _trajectory(path: Path) -> Facts:
    from holocell.formats.trajectory_csv import read_trajectory_rows

    joints, rows = read_trajectory_rows(path)
    steps = np.diff(rows, axis=0)
    return {
        "kind": "trajectory",
        "columns": joints,
        "rows": len(rows),
        "duration_s": rows[-1, 0] - rows[0, 0],
        "start": rows[0, 1:],
        "goal": rows[-1, 1:],
        "peak_velocity": np.abs(steps[:, 1:] / steps[:, :1]).max(axis=0, initial=0),
    }
