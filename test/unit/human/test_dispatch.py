import numpy as np
import pytest

from holocell.human.dispatch import Dispatch, Goal, Path
from holocell.settings.dispatch import DispatchSettings

PLACES = {"home": (0, 0, 0), "a": (1, 0, 0), "b": (0, 1, 0), "c": (0, 2, 0)}
PLACES = {name: np.array(place, float) for name, place in PLACES.items()}
LEGS = ("home-a", "a-home", "home-b", "b-home", "b-c", "c-b")


@pytest.fixture
def dispatch():
    """The arm's joints are the tool's x, y and z."""
    made, ends = Dispatch(DispatchSettings(), 0.002), [map(PLACES.get, leg.split("-")) for leg in LEGS]
    made.set_paths([Path(leg, a, b, np.linspace(a, b, 20)) for leg, (a, b) in zip(LEGS, ends, strict=True)])
    return made


def heading(**shares):
    return {name: Goal(place, shares.get(name, 0.0)) for name, place in PLACES.items()}


def work(dispatch, moves, place="home"):
    taken = []
    for move in range(moves):
        path = dispatch.choose(PLACES[place] + 0.001, 0).path
        dispatch.take(path, move)
        taken.append(place := path.plan_id.split("-")[1])
    return taken


def test_every_path_gets_its_turn(dispatch):
    assert work(dispatch, 10) == ["a", "home", "b", "home", "a", "home", "b", "c", "b", "home"]
    assert "no approved path" in dispatch.choose(np.full(3, 0.01), 0).reason


def test_the_arm_gives_way_for_as_long_as_the_person_wants_its_goal(dispatch):
    dispatch.observe("ann", heading(a=0.7, b=0.3), "", 0)
    choice = dispatch.choose(PLACES["home"], 0.5)
    assert (choice.path.plan_id, choice.yielded.plan_id) == ("home-b", "home-a")
    assert dispatch.choose(PLACES["a"], 0.5).path.plan_id == "a-home"
    assert dispatch.choose(PLACES["home"], 1.5).path.plan_id == "home-a"


def test_the_arm_waits_when_every_way_is_wanted_even_if_only_in_passing(dispatch):
    dispatch.observe("ann", heading(b=0.9), "", 0)
    dispatch.observe("bob", {"x": Goal([0.5, 0.1, 0], 0.3), "y": Goal([0.5, -0.1, 0], 0.3)}, "", 0)
    choice = dispatch.choose(PLACES["home"], 0)
    assert (choice.path, choice.reason) == (None, "waiting for bob")


def test_a_pick_is_served_once_by_the_fewest_paths(dispatch):
    dispatch.observe("ann", heading(), "", 0)
    dispatch.observe("ann", heading(c=1), "c", 0)
    assert work(dispatch, 3) == ["b", "c", "b"]
    dispatch.observe("ann", heading(), "c", 0)
    assert work(dispatch, 1, "b") == ["home"]


def test_an_old_pick_moves_nothing_and_another_person_still_comes_first(dispatch):
    dispatch.observe("ann", heading(), "b", 0)
    assert dispatch.choose(PLACES["home"], 0).path.plan_id == "home-a"
    dispatch.observe("ann", heading(), "c", 0)
    dispatch.observe("bob", heading(b=1), "", 0)
    assert dispatch.choose(PLACES["home"], 0).path is None
    dispatch.forget_pick()
    assert dispatch.choose(PLACES["home"], 0).path.plan_id == "home-a"


def test_each_end_becomes_a_goal_unless_one_is_there(dispatch):
    goals = {"tray": PLACES["a"] + 0.02, "plan_old": np.ones(3), "plan_a-home": PLACES["home"]}
    edits = dispatch.goal_edits(goals)
    assert {name: place is None for name, place in edits.items()} == {
        "plan_old": True,
        "plan_home-b": False,
        "plan_b-c": False,
    }
    assert not dispatch.goal_edits({name: at for name, at in (goals | edits).items() if at is not None})
