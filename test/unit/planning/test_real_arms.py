import pytest

from benchmarks.planning.cases import (
    BASE_ERRORS,
    panda,
    panda_problems,
    post_occupied,
    scanned_cell,
    stands_free,
)
from benchmarks.planning.plain_coal import PinocchioArm, PlainCoal, placed_solid
from benchmarks.real_data import ARMS
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.settings.planning import PlanningSettings
from holocell.sim.contacts import TrueContacts

PATIENT = PlanningSettings(time_limit=120)


@pytest.fixture(scope="module", params=ARMS)
def scanned(data, request):
    seed = list(ARMS).index(request.param)
    return scanned_cell(request.param, ("floor", "table")[seed % 2], seed, frames=40, thinning=2)


def test_the_post_is_occupied_from_top_to_bottom_and_inside(scanned):
    world, _, scene = scanned
    assert post_occupied(world, scene) == 1


def test_an_arm_mapped_8_mm_into_its_floor_or_table_stands_free(scanned):
    world, scan, _ = scanned
    assert stands_free(world, scan, BASE_ERRORS[1])


def test_a_blocked_move_in_a_scanned_cell_clears_the_true_geometry(scanned):
    world, _, scene = scanned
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
