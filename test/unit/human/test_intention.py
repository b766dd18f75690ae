import numpy as np
import pytest

from benchmarks.human import reaches
from holocell.errors import InputError
from holocell.human.goal_hmm import FLOOR, GoalHmm, validation
from holocell.human.intention import Intention
from holocell.human.table import Table, grasp_point
from holocell.settings.intention import IntentionSettings

START, HEAD = np.zeros(3), np.array([-0.3, 0, 0.5])
GOALS = {"left": np.array([0.5, 0.3, 0]), "ahead": np.array([0.6, 0, 0]), "right": np.array([0.5, -0.3, 0])}
FAR = {name: 4 * place for name, place in GOALS.items()}


def estimator(goals=GOALS, **settings):
    return Intention(goals, IntentionSettings(**settings))


def move(intention, end, start=START, at=0.0, until=1.0, rate=30, noise=0.0, gaze=None, head=None, side=""):
    """Show a minimum-jerk reach of one second, which rests from then on, and return the last belief."""
    random = np.random.default_rng(0)
    for time in np.linspace(0, until, round(until * rate) + 1):
        done = np.polyval([6, -15, 10, 0, 0, 0], min(time, 1))
        if gaze is not None:
            intention.see_gaze(at + time, HEAD, gaze - HEAD)
        if head is not None:
            intention.see_head(at + time, head)
        intention.see_hand(at + time, start + done * (end - start) + random.normal(0, noise, 3), side)
    return intention.belief(at + until)


@pytest.mark.parametrize("method", ["reach", "hmm"])
@pytest.mark.parametrize("name", GOALS)
def test_the_goal_of_a_reach_is_the_likeliest(method, name):
    belief = move(estimator(method=method), GOALS[name], until=0.7, noise=0.001)
    assert max(belief.goals, key=belief.goals.get) == name
    assert sum(belief.goals.values()) + belief.unknown + belief.irrational == pytest.approx(1)


def test_thirty_goals_are_told_apart_even_one_behind_another():
    goals = {f"{i}/{j}": np.array([0.3 + 0.15 * i, 0.15 * j, 0]) for i in range(6) for j in range(-2, 3)}
    assert [move(estimator(goals), place, until=0.7).leading for place in goals.values()] == list(goals)


def test_the_sample_rate_hardly_matters():
    between = 0.55 * GOALS["left"] + 0.45 * GOALS["ahead"]
    shares = [move(estimator(), between, until=0.6, rate=rate).goals["left"] for rate in (15, 30, 100, 500)]
    assert 0.2 < min(shares) < max(shares) < 0.9
    assert np.ptp(shares) < 0.03


def test_a_steady_move_is_followed_too():
    intention = estimator()
    for time in np.linspace(0, 0.8, 25):
        intention.see_hand(time, time * GOALS["left"])
    assert intention.belief(0.8).leading == "left"


def test_a_change_of_mind_is_followed():
    intention = estimator()
    assert move(intention, GOALS["left"], until=0.6).leading == "left"
    assert move(intention, GOALS["right"], start=0.683 * GOALS["left"], at=0.6, until=0.6).leading == "right"


def test_gaze_decides_between_goals_but_does_not_overrule_the_hand():
    between = (GOALS["left"] + GOALS["ahead"]) / 2
    assert move(estimator(), between, until=0.5).leading == ""
    for name in ("left", "ahead"):
        assert move(estimator(), between, until=0.5, gaze=GOALS[name]).leading == name
    assert move(estimator(), GOALS["left"], until=0.7, gaze=GOALS["right"]).leading == "left"


def test_a_still_hand_is_unknown_unless_it_lies_on_a_goal():
    assert move(estimator(), START, until=2, noise=0.003).unknown > 0.9
    on_goal = move(estimator(), GOALS["left"], until=4, noise=0.003)
    assert (on_goal.leading, on_goal.picked) == ("left", "")


@pytest.mark.parametrize("method", ["reach", "hmm"])
def test_moving_away_from_every_goal_is_irrational(method):
    assert move(estimator(method=method), np.array([-0.5, 0, 0]), until=0.6).irrational > 0.8


@pytest.mark.parametrize("method", ["reach", "hmm"])
def test_goals_come_and_go_during_a_reach(method):
    intention = estimator({}, method=method)
    assert move(intention, GOALS["left"], until=0.3).unknown == 1
    intention.set_goals(GOALS)
    belief = move(intention, GOALS["left"], until=0.7)
    assert max(belief.goals, key=belief.goals.get) == "left"
    intention.set_goals({"right": GOALS["right"]})
    after = intention.belief(0.7)
    assert (list(after.goals), after.leading) == (["right"], "")
    assert after.goals["right"] + after.unknown + after.irrational == pytest.approx(1)


def test_the_reaching_hand_counts_and_a_lost_one_does_not():
    intention = estimator()
    move(intention, GOALS["right"], start=GOALS["right"], until=0.6, side="right")
    assert move(intention, GOALS["left"], until=0.6, side="left").leading == "left"
    assert intention.belief(2).unknown == 1


def test_a_held_reach_picks_a_far_goal_until_it_is_removed():
    end = FAR["left"] / 5
    assert move(estimator(FAR), end, until=1.2).picked == ""
    intention = estimator(FAR)
    assert move(intention, end, until=2, noise=0.003, head=HEAD).picked == "left"
    assert move(intention, START, start=end, at=2, until=2, head=HEAD).picked == "left"
    intention.set_goals({"right": FAR["right"]})
    assert intention.belief(4).picked == ""


def test_a_pick_is_repeated_only_by_holding_it_again():
    intention, end = estimator(FAR), FAR["left"] / 5
    move(intention, end, until=2)
    move(intention, START, start=end, at=2)
    assert move(intention, end, at=3, until=1.3).picked == ""
    assert move(intention, START, start=end, at=4.3).picked == ""
    assert move(intention, end, at=5.3, until=2).picked == "left"


def test_a_hand_on_the_line_of_sight_picks():
    end = HEAD + (FAR["right"] - HEAD) / 4
    assert move(estimator(FAR), end, until=2, head=HEAD).picked == "right"


def test_nothing_is_picked_by_a_short_vague_or_retreating_reach():
    assert move(estimator(FAR), FAR["left"] / 25, until=2).picked == ""
    assert move(estimator(FAR), (FAR["left"] + FAR["ahead"]) / 10, until=2).picked == ""
    behind = {"behind": np.array([-2.0, 0, 0])}
    assert move(estimator(behind), START, start=GOALS["ahead"], until=2, head=HEAD).picked == ""


def test_a_bad_sample_is_refused_and_does_no_harm():
    intention = estimator()
    move(intention, GOALS["left"], until=0.6)
    with pytest.raises(InputError, match="the hand is at"):
        intention.see_hand(0.61, np.array([np.nan, 0, 0]))
    assert intention.belief(0.61).leading == "left"


def test_the_hmm_follows_the_published_equations():
    hmm = GoalHmm("ab", FLOOR)
    scores = np.array([0.1, 0.1, 0.75, 0.05]) * [np.tanh(0.9), np.tanh(0.2), np.tanh(0.3), 0]
    np.testing.assert_allclose(hmm.update(np.array([0.9, 0.2])), scores / scores.sum())
    before = hmm.probabilities
    hmm.remove("a")
    hmm.add("c")
    np.testing.assert_allclose(hmm.probabilities, np.array([before[1], 0.1, before[0] + before[2], 0]) / 1.1)
    alternatives = np.array([[1, np.inf], [3, np.inf]])
    assert validation(np.array([1.5, np.inf]), alternatives).tolist() == [0.75, 0]


def test_goals_on_the_base_wait_for_it_and_move_with_it():
    table, scan_from_base = Table(IntentionSettings()), np.eye(4)
    table.set_goal("bin", GOALS["ahead"], is_on_base=True)
    table.set_goal("cup", GOALS["right"], is_on_base=False)
    assert (list(table.beliefs(0)["operator"].goals), table.waiting) == (["cup"], 1)
    scan_from_base[1, 3] = 0.3
    table.place_base(scan_from_base)
    move(table.hear("guest", stamp=100.6, now=1), np.array([0.6, 0.3, 0]), at=100, until=0.6)
    assert table.beliefs(1.05)["guest"].leading == "bin"
    assert table.beliefs(9)["guest"].unknown == 1
    assert list(table.beliefs(10)) == ["operator"]
    with pytest.raises(InputError, match="no goal 'box'"):
        table.remove_goal("box")


def test_a_full_hand_is_read_between_thumb_and_forefinger():
    joints = np.arange(75.0).reshape(25, 3)
    assert grasp_point(joints).tolist() == [19.5, 20.5, 21.5]
    assert grasp_point(joints[:1]).tolist() == [0, 1, 2]


def test_another_person_s_real_reaches_are_read_half_way(data):
    found = reaches.trials(reaches.read_reaches("p03"), reaches.estimator("reach"), reaches.Case(every=4), 4)
    assert reaches.accuracy(*found) >= 90
    assert reaches.calibration_error(*found) < 8


def test_noise_is_not_taken_for_a_turn():
    goals = {f"{x}/{y}": np.array([x, y, 0]) for x in (0.25, 0.45, 0.65) for y in (-0.2, 0, 0.2)}
    beliefs = {name: move(estimator(goals), place, until=0.6, noise=0.005) for name, place in goals.items()}
    assert sum(max(belief.goals, key=belief.goals.get) == name for name, belief in beliefs.items()) >= 8


def test_a_pick_needs_the_eyes_on_the_goal_if_they_are_tracked():
    end = FAR["left"] / 5
    assert move(estimator(FAR), end, until=2, head=HEAD, gaze=FAR["left"]).picked == "left"
    assert move(estimator(FAR), end, until=2, head=HEAD, gaze=end).picked == ""


def test_a_hand_that_is_put_down_or_kept_close_picks_nothing():
    for lift, picked in ((0, "left"), (0.08, "")):
        intention = estimator(FAR)
        for time in np.linspace(0, 2, 61):
            done = np.polyval([6, -15, 10, 0, 0, 0], min(time, 1))
            intention.see_hand(time, done * FAR["left"] / 5 + [0, 0, lift * np.sin(np.pi * done)])
        assert intention.belief(2).picked == picked
    assert move(estimator(FAR), FAR["left"] / 10, until=2, head=np.array([0, 0, 0.5])).picked == ""
