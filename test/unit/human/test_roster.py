import numpy as np
import pytest

from holocell.errors import InputError
from holocell.geometry.transforms import transform
from holocell.human.roster import Roster, limits_by_mode
from holocell.human.separation import SeparationMonitor
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.separation import SeparationSettings

SETTINGS = SeparationSettings()
HAND = np.array([0.5, 0.0, 1.3])


@pytest.fixture(scope="module")
def moving_modes():
    monitor = SeparationMonitor(load_robot(DEMO_ARM, with_visuals=False), SETTINGS)

    def modes(roster, now=0.0):
        limits = limits_by_mode(monitor, np.zeros(6), roster.bodies(now), 1.0, roster.guide(now))
        return {mode for mode, limit in limits.items() if limit.speed > 0}

    return modes


def roster_of(**places):
    roster = Roster(SETTINGS)
    for person, (x, y) in places.items():
        roster.expect(person).observe_head(0, transform(translation=(x, y, 1.65)))
    return roster


def test_only_guide_mode_exempts_and_only_the_one_who_guides(moving_modes):
    roster = roster_of(ann=(0.6, 0.3), operator=(6, 0))
    assert moving_modes(roster) == set()
    roster.observe_guiding_hand("right", HAND, 0)
    assert (roster.guide(0), roster.guide(2), moving_modes(roster)) == ("ann", "", {"guide"})
    roster.expect("operator").observe_head(0.01, transform(translation=(0.6, -0.3, 1.65)))
    assert moving_modes(roster, 0.01) == set()


def test_of_two_who_could_reach_the_hand_a_wrist_decides():
    roster = roster_of(ann=(0.4, 0.3), bob=(0.4, -0.3))
    roster.observe_guiding_hand("right", HAND, 0)
    assert roster.guide(0) == ""
    roster.expect("bob").observe_hand("left", 0, transform(translation=HAND - 0.05))
    roster.observe_guiding_hand("right", HAND, 0)
    assert roster.guide(0) == "bob"


def test_a_silent_person_stays_until_dismissed(moving_modes):
    roster = roster_of(ann=(6, 0))
    assert moving_modes(roster) == {"try", "guide", "automatic"}
    with pytest.raises(InputError, match="still tracked"):
        roster.dismiss("ann", 0)
    with pytest.raises(InputError, match="Present: ann"):
        roster.dismiss("anne", 9)
    assert moving_modes(roster, 9) == moving_modes(Roster(SETTINGS, ["ann"])) == set()
    roster.dismiss("ann", 9)
    assert moving_modes(roster, 9) == {"try", "guide"}
