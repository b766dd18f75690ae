import pytest

from benchmarks.planning.cases import panda, panda_problems, scanned_cell
from benchmarks.planning.plain_coal import PinocchioArm, PlainCoal, placed_solid
from benchmarks.real_data import ARMS
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.settings.planning import PlanningSettings
from holocell.sim.contacts import TrueContacts

PATIENT = PlanningSettings(time_limit=120)


@pytest.mark.parametrize(("seed", "arm"), list(enumerate(ARMS)))
def test_a_blocked_move_in_a_scanned_cell_clears_the_true_geometry(data, seed, arm):
    world, scene = scanned_cell(arm, ("floor", "table")[seed % 2], seed, frames=40, thinning=2)
    truth, goal = TrueContacts(world), world.blocked_move()
    assert truth.along([world.joints, goal])
    plan = plan_move(CollisionChecker.for_scene(world.robot, scene), world.joints, goal, PATIENT)
    assert truth.along(plan.trajectory.positions) == ()


def test_each_kind_of_panda_problem_is_solved_clear_under_plain_coal(data):
    robot, disabled = panda()
    arm, problems = PinocchioArm(robot), list(panda_problems(robot, 1))
    assert len(problems) == 7
    for problem in problems:
        checker = CollisionChecker.for_obstacles(robot, problem.obstacles, 0.0, disabled)
        plan = plan_move(checker, problem.start, problem.goal, PATIENT)
        judge = PlainCoal(arm, map(placed_solid, problem.obstacles.solids), disabled)
        assert not judge.touches_along(plan.trajectory.positions), problem.name
