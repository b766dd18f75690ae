import numpy as np

from holocell.geometry.solids import Obstacles
from holocell.planning import planner
from holocell.planning.collision import CollisionChecker
from holocell.planning.search import detour
from holocell.settings.planning import PlanningSettings

START, GOAL = np.zeros(3), np.array([3.0, 0.1, 0.2])


def beside_a_post(crane, solid):
    return CollisionChecker.for_obstacles(crane, Obstacles((solid("box", (0.1, 0.1, 0.8), (0, 0.45, 0.4)),)))


def test_a_quick_look_skips_blocked_paths(crane, solid):
    paths = np.array([[START, GOAL], [START, -GOAL * [1, 0, 0]], [GOAL, START], [START, START]])
    assert list(beside_a_post(crane, solid).clearance.promising(paths)) == [1, 3]


def test_a_detour_is_proved_clear_and_within_limits_whatever_the_quick_look_says(crane, solid):
    checker, rng = beside_a_post(crane, solid), np.random.default_rng(0)

    def is_clear(*motion):
        return checker.path_contact(motion) is None

    corners = detour(crane, START, GOAL, is_clear, checker.clearance.promising, lambda: False, rng)
    np.testing.assert_array_equal(corners[[0, -1]], [START, GOAL])
    assert checker.path_contact(corners) is None
    assert ((crane.lower <= corners) & (corners <= crane.upper)).all()
    assert (
        detour(crane, START, GOAL, lambda *_: False, checker.clearance.promising, lambda: False, rng) is None
    )


def test_the_search_takes_over_where_no_detour_is_clear(crane, solid, monkeypatch):
    monkeypatch.setattr(planner, "detour", lambda *_: None)
    checker = beside_a_post(crane, solid)
    corners = planner.clear_path(checker, START, GOAL, PlanningSettings(time_limit=100))
    np.testing.assert_array_equal(corners[[0, -1]], [START, GOAL])
    assert checker.path_contact(corners) is None
