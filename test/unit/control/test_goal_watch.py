from holocell.control.goal_watch import GoalWatch


def test_a_goal_is_lost_only_when_it_stays_unlisted():
    watch = GoalWatch("plan_move", "mine", patience=1e6)
    for listed in [["other"]] * 49 + [["other", "mine"]] * 100 + [[]] * 49:
        watch.hear(listed)
        assert not watch.fault()
    watch.hear([])
    assert "plan_move was lost" in watch.fault()


def test_a_silent_server_has_stopped():
    assert "has stopped" in GoalWatch("plan_move", "mine", patience=-1).fault()
