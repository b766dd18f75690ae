import numpy as np
import pytest

from holocell.control.approval import Request, approve
from holocell.control.pacing import fastest_point_speed
from holocell.errors import MotionRefusedError
from holocell.geometry.trajectory import Trajectory
from holocell.planning.planner import plan_move
from holocell.settings.cell import CellSettings
from holocell.workspace.grid import OCCUPIED, UNSEEN

SETTINGS = CellSettings()


@pytest.mark.parametrize(
    ("goal", "duration", "cause"),
    [
        ((0, 0.35), 5, "slide is 0.35, outside its limits"),
        ((-7.1, 0), 20, "turn is -7.1, outside its limits"),
        ((4, 0), 4, "turn the speed"),
        ((0.5, 0), 0.8, "turn the acceleration"),
        ((0, 0.1), 0.5, "slide the acceleration"),
    ],
)
def test_a_plan_beyond_a_limit_is_refused(free, swing, goal, duration, cause):
    with pytest.raises(MotionRefusedError, match=cause):
        approve(Request("plan", swing(goal, duration)), free, 1, SETTINGS)


@pytest.mark.parametrize("speed", [0, -1, 1.01, 250, np.nan, np.inf])
def test_a_speed_that_the_cell_does_not_allow_is_refused(free, swing, speed):
    with pytest.raises(MotionRefusedError, match="not between 0 and"):
        approve(Request("plan", swing(), speed=speed), free, 1, SETTINGS)


def test_a_plan_for_other_joints_is_refused(free):
    with pytest.raises(MotionRefusedError, match="slide, turn"):
        approve(Request("plan", Trajectory(("slide", "turn"), [0], [[0, 0]])), free, 1, SETTINGS)


def test_an_obstacle_between_two_clear_rows_blocks_the_path(boom, checker_with):
    leap = Trajectory(boom.joint_names, [0, 10], [[0, 0], [1.57, 0]])
    with pytest.raises(MotionRefusedError, match="blocked: link"):
        approve(Request("plan", leap, confirm_unseen=True), checker_with(OCCUPIED), 1, SETTINGS)


def test_unseen_space_needs_confirming_and_strict_mode_refuses_it(swing, checker_with):
    checker, confirmed = checker_with(UNSEEN), Request("plan", swing(), confirm_unseen=True)
    with pytest.raises(MotionRefusedError, match="confirm it"):
        approve(Request("plan", swing()), checker, 1, SETTINGS)
    assert approve(confirmed, checker, 7, SETTINGS).revision == 7
    with pytest.raises(MotionRefusedError, match="Strict mode"):
        approve(confirmed, checker, 1, SETTINGS.overridden({"planning": {"strict": True}}, "test"))


def test_the_planners_own_trajectory_passes(free):
    plan = plan_move(free, [0, 0], [2.5, 0.3], SETTINGS.planning)
    assert 0 < approve(Request("plan", plan.trajectory), free, 1, SETTINGS).pace < 1


def test_a_full_turn_in_one_row_is_measured_along_its_arc(boom):
    turn = Trajectory(boom.joint_names, [0, 2 * np.pi], [[0, 0.2], [2 * np.pi, 0.2]])
    assert 1 <= fastest_point_speed(boom, turn) < 1.01
