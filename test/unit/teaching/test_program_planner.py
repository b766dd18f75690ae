import re

import numpy as np
import pytest

from benchmarks.real_data import ARMS
from holocell.control.approval import Request, approve
from holocell.errors import CancelledError, InputError, PlanningError
from holocell.geometry.solids import Obstacles, Solid
from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.planning.collision import CollisionChecker
from holocell.robot.loading import load_robot
from holocell.settings.cell import CellSettings
from holocell.settings.planning import PlanningSettings
from holocell.teaching import stretches
from holocell.teaching.program import TOOL_DOWN, Program, Waypoint
from holocell.teaching.program_planner import plan_program
from holocell.teaching.reach import reach_problem

HOME = np.array([0, -1.4, 1.4, 0, 1.4, 0])


@pytest.fixture(scope="module")
def checker(data):
    """A KR 16, with a post ahead of it on its left."""
    post = Solid("post", "box", from_xyz_rpy((0.9, 0.7, 0.5)), (0.1, 0.1, 1.0))
    return CollisionChecker.for_obstacles(load_robot(data / ARMS["kr16"]), Obstacles((post,)))


def down(name, x, y, z, **more):
    return Waypoint(name, transform(TOOL_DOWN, (x, y, z)), **more)


def at(checker, name, q, **more):
    return Waypoint(name, checker.robot.tip_pose(q), **more)


def approved(checker, waypoints, start=HOME, **settings):
    plan = plan_program(checker, Program("test", tuple(waypoints)), start, PlanningSettings(**settings))
    approve(Request("", plan.trajectory, halts=plan.arrivals), checker, 1, CellSettings())
    return plan, checker.robot.tip_pose(plan.trajectory.positions)[:, :3, 3]


def test_a_waypoint_says_why_it_is_unreachable(checker):
    assert reach_problem(checker, down("a", 1, 0, 0.6), HOME) == ""
    gaps = [
        re.match(r"it is (.*) mm out", reach_problem(checker, down("a", x, 0, 0.675), HOME)) for x in (2, 3)
    ]
    assert float(gaps[1][1]) - float(gaps[0][1]) == pytest.approx(1000, abs=1)
    assert "turned that way" in reach_problem(checker, down("a", 1.7, 0, 0.6), HOME)
    assert re.match("link .* obstacle post", reach_problem(checker, down("a", 0.9, 0.7, 0.9), HOME))
    assert "joint_a5 would pass its limits" in reach_problem(
        checker, at(checker, "a", [0, -0.5, 0.1, 0, 2.9, 0]), HOME
    )
    assert "outside its limits" in reach_problem(checker, down("a", 1, 0, 1, joints=HOME + 9), HOME)


def test_a_straight_move_keeps_its_line_and_speed_and_rests_for_outputs(checker):
    pick = down("pick", 1.2, -0.3, 0.4, move="straight", speed=0.1, outputs=(("grip", True),), wait=30)
    plan, tool = approved(checker, [down("above", 1.2, -0.3, 0.7), pick, down("away", 0.4, 1.1, 0.6)])
    above, picked, away = plan.arrivals
    assert (picked.waypoint, picked.outputs, picked.wait) == ("pick", (("grip", True),), 30)
    line, times = tool[above.row : picked.row + 1], plan.trajectory.times[above.row : picked.row + 1]
    assert np.abs(line[:, :2] - (1.2, -0.3)).max() < 2e-4
    assert 0.095 < (-np.diff(line[:, 2]) / np.diff(times)).max() < 0.1001
    assert times[-1] - times[0] < 3.5
    np.testing.assert_allclose(tool[away.row], (0.4, 1.1, 0.6), atol=1e-4)
    assert plan.trajectory.duration < 30


def test_the_wrist_is_unwound_ahead_of_a_turn_that_would_pass_its_limit(checker):
    first = np.array([0, -1.4, 1.4, 0, 1.4, 5.5])
    turn = [at(checker, "a", first), at(checker, "b", first + np.eye(6)[5] * 2, move="straight")]
    plan, _ = approved(checker, turn, first)
    a, b = (plan.trajectory.positions[each.row] for each in plan.arrivals)
    np.testing.assert_allclose(b - a, np.eye(6)[5] * 2, atol=1e-3)


@pytest.mark.parametrize("move", ["straight", "joint"])
def test_hundreds_of_close_waypoints_are_passed_without_stopping(checker, move):
    angles = np.linspace(0, 2 * np.pi, 300)
    places = np.stack([1.1 + 0.2 * np.cos(angles), 0.2 * np.sin(angles), np.full(300, 0.6)], axis=1)
    plan, tool = approved(checker, [down(f"p{i}", *place, move=move) for i, place in enumerate(places)], None)
    assert [each.waypoint for each in plan.arrivals] == ["p0", "p299"]
    assert np.abs(np.linalg.norm(tool - (1.1, 0, 0.6), axis=1) - 0.2).max() < 5e-4
    assert plan.trajectory.duration < 8


def test_a_line_past_the_wrist_singularity_is_refused(checker):
    start = np.array([0, -1.4, 1.4, 0, 0.2, 0])
    beyond = checker.robot.tip_pose([0, -1.4, 1.4, 0, -0.2, 0])
    beyond[1, 3] += 0.01
    with pytest.raises(
        PlanningError, match=r"waypoint b: on the straight move there, joint_a[46] would flip"
    ):
        approved(checker, [Waypoint("b", beyond, move="straight")], start)


@pytest.mark.parametrize("move", ["straight", "joint"])
def test_a_blocked_move_names_the_waypoint_link_and_obstacle(checker, move):
    ends = [np.array([turn, -0.9, 1.4, 0, 1.07, 0]) for turn in (-0.2, -1.2)]
    with pytest.raises(PlanningError, match=f"waypoint b: on the {move} move there, link .* obstacle post"):
        approved(checker, [at(checker, "b", ends[1], joints=ends[1], move=move)], ends[0])
    approved(checker, [at(checker, "b", ends[1])], ends[0])


def test_only_the_legs_beside_a_dragged_waypoint_are_planned_again(checker, monkeypatch):
    waypoints = [down(f"p{i}", 1.1, -0.15 * i, 0.5 + 0.1 * (i % 2)) for i in range(6)]
    approved(checker, waypoints)
    moves, plan_move = [], stretches.plan_move
    monkeypatch.setattr(stretches, "plan_move", lambda *given: moves.append(given) or plan_move(*given))
    waypoints[2] = down("p2", 1.12, -0.3, 0.5)
    approved(checker, waypoints)
    assert len(moves) == 2


def test_a_program_that_stays_in_place_still_sets_its_outputs(checker):
    plan, _ = approved(checker, [at(checker, "here", HOME, outputs=(("grip", False),))])
    assert [(each.row, each.outputs) for each in plan.arrivals] == [(0, (("grip", False),))]


def test_cancelling_the_time_limit_and_an_empty_program(checker):
    def cancel():
        raise CancelledError("cancelled")

    with pytest.raises(CancelledError):
        plan_program(checker, Program("a", (down("a", 1, 0, 0.6),)), HOME, PlanningSettings(), cancel)
    start, end = ([turn, -0.9, 1.4, 0, 1.07, 0] for turn in (-0.21, -1.2))
    with pytest.raises(PlanningError, match=r"waypoint b: .*time limit"):
        approved(checker, [at(checker, "b", end)], start, time_limit=1e-6)
    with pytest.raises(InputError, match="no waypoints"):
        approved(checker, [])


def test_a_program_too_long_to_remember_is_timed_once_in_a_request(checker, monkeypatch):
    timed, timed_stretch = [], stretches.timed_stretch
    monkeypatch.setattr(stretches, "_KEPT", 1)
    monkeypatch.setattr(stretches, "timed_stretch", lambda *given: timed.append(1) or timed_stretch(*given))
    states = [HOME + np.array([0.0123 * n, 0, 0, 0, 0, 0]) for n in range(4)]
    waypoints = [Waypoint(f"p{n}", np.eye(4), q, "joint", wait=1) for n, q in enumerate(states)]
    legs = [np.array(states[max(n - 1, 0) : n + 1]) for n in range(4)]
    request = stretches.Stretches(checker, waypoints, PlanningSettings(), lambda: None, lambda _: False)
    for _ in range(2):
        request.along(legs)
    assert len(timed) == 3
