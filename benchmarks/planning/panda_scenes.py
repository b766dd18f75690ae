"""The MotionBenchMaker problems, at margin 0."""

from collections.abc import Iterator

from benchmarks.planning.cases import panda, panda_problems
from benchmarks.planning.plain_coal import PinocchioArm, PlainCoal, placed_solid
from benchmarks.row import Row
from holocell.errors import PlanningError
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.settings.planning import PlanningSettings


def rows(full: bool) -> Iterator[Row]:
    """A problem is valid when plain Coal finds its start and goal clear."""
    robot, disabled = panda()
    arm, valid, solved, touching = PinocchioArm(robot), 0, 0, 0
    for problem in panda_problems(robot, 100 if full else 6):
        judge = PlainCoal(arm, map(placed_solid, problem.obstacles.solids), disabled)
        if judge.touches(problem.start) or judge.touches(problem.goal):
            continue
        valid += 1
        checker = CollisionChecker.for_obstacles(robot, problem.obstacles, 0.0, disabled)
        try:
            plan = plan_move(checker, problem.start, problem.goal, PlanningSettings())
        except PlanningError:
            continue
        solved += 1
        touching += judge.touches_along(plan.trajectory.positions)
    yield Row("planning.panda_solved_percent", valid, 100 * solved / valid, ">= 99", solved >= 0.99 * valid)
    yield Row(
        "planning.panda_paths_touching", solved, touching, "0, by Coal at 0.004 rad steps", touching == 0
    )
