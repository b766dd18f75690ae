"""The problems that the planner is measured and tested on."""

import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.real_data import ARMS, DATA
from holocell.formats.moveit_scene import read_moveit_scene
from holocell.formats.ray_tables import read_ray_table
from holocell.formats.yaml_file import read_yaml
from holocell.geometry.solids import Obstacles
from holocell.geometry.transforms import apply, from_xyz_rpy
from holocell.mapping.fusion import fuse
from holocell.mapping.scan import Scan
from holocell.planning.collision import CollisionChecker
from holocell.robot.loading import load_robot
from holocell.robot.model import Robot
from holocell.robot.srdf import read_disabled_pairs
from holocell.settings.mapping import MappingSettings
from holocell.settings.workspace import WorkspaceSettings
from holocell.sim.headset import HeadsetNoise, walk
from holocell.sim.world import SimWorld, cluttered_world
from holocell.workspace.building import build_scene
from holocell.workspace.grid import OCCUPIED
from holocell.workspace.scene import Scene

PANDA = DATA / "planning" / "panda"
BASE_ERRORS = ((0, 0, 0), (0.004, -0.004, -0.006), (-0.004, 0.004, 0.006))
"""No error, and 8 mm of it into the floor and out of it [m]."""


@dataclass(frozen=True)
class Problem:
    """A MotionBenchMaker problem for the Panda."""

    name: str
    obstacles: Obstacles
    start: np.ndarray
    goal: np.ndarray


def panda() -> tuple[Robot, frozenset[frozenset[str]]]:
    """Return the Panda, and the pairs that its SRDF disables."""
    robot = load_robot(PANDA / "panda.urdf")
    return robot, read_disabled_pairs(PANDA / "panda.srdf", robot)


def panda_problems(robot: Robot, per_scenario: int) -> Iterator[Problem]:
    """Yield the first problems of each of the seven scenarios."""
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(PANDA / "problems.tar.bz2") as archive:
            for member in archive:
                path = Path(member.name)
                if path.suffix == ".yaml" and int(path.stem[-4:]) <= per_scenario:
                    copy = Path(folder, f"{path.parent.name}.{path.name}")
                    copy.write_bytes(archive.extractfile(member).read())
        for scene in sorted(Path(folder).glob("*.scene*")):
            request = read_yaml(scene.with_name(scene.name.replace(".scene", ".request")))
            state = request["start_state"]["joint_state"]
            start = dict(zip(state["name"], state["position"], strict=True))
            goal = {
                c["joint_name"]: c["position"] for c in request["goal_constraints"][0]["joint_constraints"]
            }
            ends = (np.array([values[name] for name in robot.joint_names], float) for values in (start, goal))
            yield Problem(scene.stem, read_moveit_scene(scene), *ends)


def scanned_cell(
    arm: str, stand: Literal["floor", "table"], seed: int, frames: int = 60, thinning: int = 1
) -> tuple[SimWorld, Scan, Scene]:
    """Walk round a cluttered cell with the real Long Throw rays and 5 mm of pose jitter, and map it."""
    world = cluttered_world(load_robot(DATA / ARMS[arm]), seed, stand=stand)
    rays = read_ray_table(DATA / "long-throw" / "Depth Long Throw_lut.bin")[::thinning, ::thinning]
    scan = fuse(walk(world, seed, frames, rays, HeadsetNoise(jitter=0.005)), MappingSettings())
    scene = build_scene(scan, world.robot, world.joints, world.scan_from_base, WorkspaceSettings())
    return world, scan, scene


def post_occupied(world: SimWorld, scene: Scene) -> float:
    """Return the share of the post's volume that the unpadded map has occupied, but for its outer 1 cm.

    A surface is only known to within the poses' jitter and drift. What is beyond the map is left out.
    """
    post = world.obstacle("post")
    half = np.divide(post.size, 2) - 0.01
    points = apply(post.base_from_solid, np.random.default_rng(0).uniform(-half, half, (20_000, 3)))
    points = points[np.linalg.norm(points, axis=1) < world.robot.reach + WorkspaceSettings().reach_margin]
    return float(np.mean(scene.grid.states_at(points) == OCCUPIED))


def stands_free(world: SimWorld, scan: Scan, base_error: ArrayLike) -> bool:
    """Tell whether the arm can turn a little each way, mapped with its base this far off [m]."""
    believed = world.scan_from_base @ from_xyz_rpy(base_error)
    scene = build_scene(scan, world.robot, world.joints, believed, WorkspaceSettings())
    turn = np.tile(world.joints, (3, 1))
    turn[:, 0] += (0, -0.05, 0.05)
    return CollisionChecker.for_scene(world.robot, scene).path_contact(turn) is None
