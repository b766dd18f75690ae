from itertools import count

import numpy as np
import pytest

from holocell.errors import CancelledError, HolocellError, PlanningError
from holocell.formats.trajectory_csv import write_trajectory
from holocell.geometry.arrays import frozen
from holocell.geometry.solids import Obstacles
from holocell.planning import kernels
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.planning.smoothing import rounded
from holocell.planning.timing import timed
from holocell.settings.planning import PlanningSettings
from holocell.workspace.grid import FREE, OCCUPIED, UNSEEN

START, GOAL = [0.0, 0.0, 0.0], [3.0, 0.1, 0.2]
POST = ((-0.05, 0.4, 0), (0.05, 0.5, 0.8))
WALL = ((-0.025, -2, -2), (0.025, 2, 2))
DEFAULTS = PlanningSettings()


@pytest.fixture
def cell(crane, scene_with):
    return lambda *boxes: CollisionChecker.for_scene(crane, scene_with(*boxes))


def walls(state):
    """A wall across the cell, with a hole for the mast and the boom's root."""
    return (state, *WALL), (FREE, (-0.1, -0.15, 0), (0.1, 0.15, 0.65))


def assert_within_limits(times, positions):
    step = np.diff(times)[:, None]
    speeds = np.diff(positions, axis=0) / step
    assert np.abs(speeds).max() <= 0.8
    assert (np.abs(np.diff(speeds, axis=0)) / step[1:] <= [2, 2, 1]).all()
    assert (np.abs(speeds[[0, -1]]) <= np.array([2, 2, 1]) * step[0] / 2).all()


def test_the_written_plan_is_clear_exact_and_within_limits(cell, tmp_path, capfd):
    checker = cell((OCCUPIED, *POST))
    assert checker.path_contact([START, GOAL])
    plan = plan_move(checker, START, GOAL, DEFAULTS)
    path = tmp_path / "new" / "plan.csv"
    write_trajectory(path, plan.trajectory)
    assert path.read_text().startswith("t,turn,lift,slide\n")
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(rows[:, 1:], plan.trajectory.positions)
    assert rows[[0, -1], 1:].tolist() == [START, GOAL]
    assert_within_limits(rows[:, 0], rows[:, 1:])
    assert plan.trajectory.duration < 1.3 * (3 / 0.8 + 0.8 / 2)
    assert cell((OCCUPIED, *POST)).path_contact(rows[:, 1:]) is None
    assert not plan.unseen.any()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("size", [1e-9, 1e-4, 0.1, 10])
@pytest.mark.parametrize("share", [0.0, 0.5])
def test_paths_of_any_size_are_timed_within_limits(crane, size, share):
    corners = np.random.default_rng(5).normal(0, size, (6, 3))
    trajectory = timed(rounded(corners, lambda *_: True, share), crane, DEFAULTS)
    assert_within_limits(trajectory.times, trajectory.positions)
    np.testing.assert_array_equal(trajectory.positions[[0, -1]], corners[[0, -1]])
    assert trajectory.times[1] < 1.1 * DEFAULTS.time_step


def test_runs_repeat(cell):
    checker = cell((OCCUPIED, *POST))
    first, other, again = (
        plan_move(checker, START, GOAL, PlanningSettings(seed=seed)).trajectory.positions
        for seed in (1, 2, 1)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_start_equal_to_goal(cell):
    assert plan_move(cell(), GOAL, GOAL, DEFAULTS).trajectory.positions.tolist() == [GOAL, GOAL]


def test_a_continuous_joint_ends_at_the_value_asked_for(cell):
    plan = plan_move(cell((OCCUPIED, *POST)), START, [9.5, 0, 0], DEFAULTS)
    assert plan.trajectory.positions[-1].tolist() == [9.5, 0, 0]


def test_seen_space_is_preferred(cell):
    checker = cell((UNSEEN, *POST))
    assert checker.unseen_along([START, GOAL]).any()
    assert not plan_move(checker, START, GOAL, DEFAULTS).unseen.any()


def test_unavoidable_unseen_space_is_flagged_or_refused(cell):
    checker = cell(*walls(UNSEEN))
    unseen = plan_move(checker, START, GOAL, PlanningSettings(time_limit=0.5)).unseen
    assert unseen.any() and not unseen[0] and not unseen[-1]
    for goal in (GOAL, [np.pi / 2, 0, 0]):
        with pytest.raises(PlanningError, match="unseen space, which strict mode refuses"):
            plan_move(checker, START, goal, PlanningSettings(strict=True, time_limit=0.2))


@pytest.mark.parametrize(
    ("start", "goal", "message"),
    [
        ([0, 0], GOAL, "the start: got 2 values, but crane has 3 joints"),
        (START, [0, 2, 0], "the goal: lift is 2, outside its limits"),
        (START, [1e12, 0, 0], "too large to check"),
        ([0, 0, 0.5], GOAL, "the start: slide is 0.5, outside its limits"),
        (
            [1.57, 0, 0],
            GOAL,
            r"the start is in collision: link (boom|rod) .* at x=-?0\.0\d, y=0\.4\d, z=0\.[45]\d m",
        ),
        (START, [1.57, 0, 0], "the goal is in collision: link (boom|rod) touches an obstacle"),
        (START, [0, -1.4, 0], "the goal is in collision: link (boom|rod) touches link base"),
    ],
)
def test_refusals_are_one_line_that_names_the_cause(cell, start, goal, message):
    with pytest.raises(HolocellError, match=message) as refusal:
        plan_move(cell((OCCUPIED, *POST)), start, goal, DEFAULTS)
    assert "\n" not in str(refusal.value)


def test_a_walled_off_goal_is_unreachable(cell):
    with pytest.raises(PlanningError, match=r"unreachable: no path was found in 0\.3 s.* link \w+ touches"):
        plan_move(cell(*walls(OCCUPIED)), START, GOAL, PlanningSettings(time_limit=0.3))


@pytest.mark.parametrize("after", [0, 50, 51])
def test_planning_can_be_cancelled(cell, after):
    calls = count()

    def check_cancelled():
        if next(calls) == after:
            raise CancelledError("cancelled")

    with pytest.raises(CancelledError):
        plan_move(cell(*walls(OCCUPIED)), START, GOAL, PlanningSettings(time_limit=100), check_cancelled)


def test_a_goal_a_hair_from_an_obstacle_is_reached(crane, solid):
    block = solid("box", (0.1, 0.4, 0.4), (0.8102, 0, 0.5))
    checker = CollisionChecker.for_obstacles(crane, Obstacles((block,)))
    plan = plan_move(checker, [1, 0, 0.3], START, DEFAULTS)
    assert checker.path_contact(plan.trajectory.positions) is None


def test_no_kind_of_array_makes_a_plan_wait_for_the_compiler(cell):
    checker = cell((OCCUPIED, *POST), (UNSEEN, (-2, -2, 1.5), (2, 2, 2)))
    plan_move(checker, START, GOAL, DEFAULTS)
    compiled = list(kernels.sweep.signatures)
    for start in (frozen(START), np.zeros((3, 2))[:, 0], np.zeros(3, int)):
        assert checker.clearance.motion_touch(start, frozen(GOAL), gap=0)
        checker.unseen_from(start).is_crossed(start, frozen(GOAL))
    assert kernels.sweep.signatures == compiled
    assert len(compiled) == 1
