"""Ten times the usual program: saved, read, planned and put to the gate."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.growth import tenfold
from benchmarks.row import Row
from holocell.control.approval import Request, approve
from holocell.planning.collision import CollisionChecker
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings
from holocell.sim.postures import scanning_pose
from holocell.teaching.program import Program, Waypoint
from holocell.teaching.program_files import ProgramFile
from holocell.teaching.program_planner import plan_program
from holocell.workspace.grid import FREE, OCCUPIED, VoxelGrid
from holocell.workspace.padding import padded
from holocell.workspace.scene import Scene


def rows(full: bool) -> Iterator[Row]:
    """The demo arm visits places near its scanning pose, by free and straight moves in turn."""
    robot = load_robot(DEMO_ARM, with_visuals=False)
    with tempfile.TemporaryDirectory() as folder:
        yield from tenfold("planning.program", partial(_job, Path(folder), robot), 50 if full else 10)


def _job(folder: Path, robot: Robot, count: int) -> Callable[[], None]:
    start, rng, settings = scanning_pose(robot), np.random.default_rng(0), CellSettings()
    states = np.full((60, 60, 45), FREE)
    states[:, :, 0] = OCCUPIED
    grid = VoxelGrid(states, np.array([-30, -30, -3]), 0.05)
    scene = Scene(grid, padded(grid, 1), 1, start)
    poses = robot.tip_pose(start + rng.uniform(-0.1, 0.1, (count, len(start))))
    waypoints = (
        Waypoint(f"p{n}", pose, move="straight" if n % 2 else "free") for n, pose in enumerate(poses)
    )
    program = Program(f"p{count}", tuple(waypoints))

    def job() -> None:
        (file := ProgramFile(folder, program.name)).save(program)
        checker = CollisionChecker.for_scene(robot, scene)  # A new one, which remembers no stretch.
        plan = plan_program(checker, file.read(robot), start, settings.planning)
        approve(Request("", plan.trajectory, True, None, plan.arrivals), checker, 1, settings)
        file.delete()

    return job
