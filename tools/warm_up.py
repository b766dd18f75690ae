"""Compile the main job's hot loops once at set-up, by doing a small job, so that no operator waits for them.

That is fusing a scan, finding the arm from a seed, building the scene, planning a move and a program,
and drawing the cell. The loops of tracking, the floor and spraying compile when first used.
"""

import tempfile
from pathlib import Path

from holocell.geometry.transforms import apply, invert
from holocell.mapping.fusion import fuse
from holocell.pictures import draw_cell
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.referencing.seeded import reference_from_seed
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.cell import CellSettings
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world
from holocell.teaching.program import Program, Waypoint
from holocell.teaching.program_planner import plan_program
from holocell.workspace.building import build_scene

settings = CellSettings.checked({"planning": {"time_limit": 300}})  # Compiling counts against it.
robot = load_robot(DEMO_ARM)
world = cluttered_world(robot, 0)
scan = fuse(walk(world, 0, frames=32, rays=long_throw_rays(2)), settings.mapping)
fit = reference_from_seed(scan, robot, world.joints, rough_seed(world, 0), settings.referencing)
scene = build_scene(scan, robot, world.joints, fit.scan_from_base, settings.workspace)
checker = CollisionChecker.for_scene(robot, scene)
plan = plan_move(checker, world.joints, world.blocked_move(), settings.planning)
ahead = Waypoint("ahead", robot.tip_pose(world.joints + 0.02), move="straight")
plan_program(checker, Program("warm", (ahead,)), world.joints, settings.planning)
with tempfile.TemporaryDirectory() as folder:
    points = apply(invert(fit.scan_from_base), scan.points)
    draw_cell(Path(folder, "cell.png"), robot, world.joints, points, scene, plan.trajectory)
