"""Random programs in scanned, cluttered cells with zones, judged on the true geometry."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks.planning.cases import scanned_cell
from benchmarks.planning.witnessed_programs import Witness, random_zones
from benchmarks.row import Row
from benchmarks.side_by_side import side_by_side
from holocell.control.approval import Request, approve
from holocell.errors import MotionRefusedError, PlanningError
from holocell.geometry.transforms import pose_difference
from holocell.planning.collision import CollisionChecker
from holocell.settings.cell import CellSettings
from holocell.sim.contacts import TrueContacts
from holocell.sim.world import SimWorld
from holocell.teaching.program import Program
from holocell.teaching.program_planner import ProgramPlan, plan_program
from holocell.workspace.scene import Scene

_CELLS = [(arm, stand) for stand in ("floor", "table") for arm in ("kr16", "ur5", "iiwa", "irb2400", "kr120")]
_ZONES = 3


@dataclass(frozen=True)
class Outcome:
    """Why a program did not run, or what it touched when it did."""

    seconds: float
    refusal: str = ""
    touched: tuple[str, ...] = ()


def rows(full: bool) -> Iterator[Row]:
    """Plan each program from the scanned pose, and put it to the gate with unseen space confirmed."""
    cells, each_cell = (_CELLS, 50) if full else (_CELLS[:3] + _CELLS[8:9], 10)
    results = list(side_by_side(partial(_in_cell, *cell, each_cell, seed) for seed, cell in enumerate(cells)))
    count = len(results)
    ran = 100 * sum(not each.refusal for each in results) / count
    entered = sum(any(name.startswith("zone") for name in each.touched) for each in results)
    touched = sum(any(not name.startswith("zone") for name in each.touched) for each in results)
    median = 1e3 * float(np.median([each.seconds for each in results]))
    yield Row("planning.programs_run_percent", count, ran, ">= 95", ran >= 95)
    yield Row("planning.programs_touching", count, touched, "0, on the true geometry", touched == 0)
    yield Row("planning.programs_entering_zones", count, entered, "0", entered == 0)
    yield Row("planning.program_median_ms", count, median, "<= 1000", median <= 1000)


def _in_cell(arm: str, stand: str, count: int, seed: int) -> Iterator[Outcome]:
    world, _, scene = scanned_cell(arm, stand, seed)
    return outcomes(world, scene, count, seed)


def outcomes(world: SimWorld, scene: Scene, count: int, seed: int) -> Iterator[Outcome]:
    """Add zones to a scanned cell, and try `count` feasible programs in it."""
    rng, settings = np.random.default_rng(seed), CellSettings()
    zones, solids = random_zones(world, _ZONES, rng)
    world = replace(world, obstacles=(*world.obstacles, *solids))
    checker = CollisionChecker.for_scene(world.robot, replace(scene, zones=tuple(zones)))
    checker.prepare()
    # The map rightly forbids a surface's own voxel and its padding, which reach this far along a diagonal.
    margin = 3**0.5 * (scene.grid.resolution + scene.clearance.padding_levels * scene.keep_out.resolution)
    witness, truth = Witness(world, margin, rng), TrueContacts(world)
    for number in range(count):
        program, began = witness.program(f"random{number}"), time.perf_counter()
        try:
            plan = plan_program(checker, program, world.joints, settings.planning)
            seconds = time.perf_counter() - began
            approve(Request("", plan.trajectory, True, None, plan.arrivals), checker, 1, settings)
        except (PlanningError, MotionRefusedError) as error:
            yield Outcome(time.perf_counter() - began, str(error))
            continue
        touched = tuple(other for _, other in truth.along(plan.trajectory.positions))
        yield Outcome(seconds, _missed(world, program, plan), touched)


def _missed(world: SimWorld, program: Program, plan: ProgramPlan) -> str:
    """Name a waypoint that the tool does not rest at, or at least pass."""
    poses = world.robot.tip_pose(plan.trajectory.positions)
    rests = {each.waypoint: each.row for each in plan.arrivals}
    step = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1).max()
    for waypoint in program.waypoints:
        if waypoint.name in rests:
            is_met = max(pose_difference(poses[rests[waypoint.name]], waypoint.base_from_tool)) < 1e-3
        else:
            is_met = np.linalg.norm(poses[:, :3, 3] - waypoint.base_from_tool[:3, 3], axis=1).min() < step
        if not is_met:
            return f"the tool misses waypoint {waypoint.name}"
    return ""
