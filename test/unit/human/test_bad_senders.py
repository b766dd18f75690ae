"""Senders that are frozen, doubled, mis-scaled or overconfident must never let the arm nearer."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.human.approaches import feed
from holocell.geometry.transforms import from_xyz_quaternion, from_xyz_rpy
from holocell.human.body_tracker import BodyTracker
from holocell.human.roster import Roster
from holocell.human.separation import SeparationMonitor
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.cell import CellSettings
from holocell.sim.worker import SimWorker
from holocell.sim.worker_motion import STEP
from holocell.tracking.fusion_types import Fix
from holocell.tracking.live_fusion import LiveFusion

SETTINGS = CellSettings()
TIMES = np.arange(30) / 30


def at(time, x, y=0.0, z=1.7):
    """A pose that sways a little, as all real ones do."""
    return from_xyz_rpy((x + time * 1e-6, y, z))


def outside(point, capsule):
    span = capsule.end - capsule.start
    share = np.clip((point - capsule.start) @ span / (span @ span + 1e-12), 0, 1)
    return np.linalg.norm(point - capsule.start - share * span) - capsule.radius


@pytest.fixture
def tracker():
    return BodyTracker("ann", SETTINGS.separation)


def test_a_head_that_repeats_under_new_stamps_is_stale_until_it_moves(tracker):
    for time in TIMES:
        tracker.observe_head(time, at(0, 5))
    assert tracker.body(1).is_stale
    assert "repeats" in tracker.body(1).trouble
    tracker.observe_head(1, at(1, 5))
    assert not tracker.body(1).is_stale


def test_a_hand_that_repeats_is_lost(tracker):
    for time in TIMES:
        tracker.observe_head(time, at(time, 0))
        tracker.observe_hand("left", time, at(0, 0.3, 0.2, 1.3))
    assert not tracker.body(1).capsules[2].is_tracked


@pytest.mark.parametrize("delay", [0, 0.1])
def test_two_headsets_under_one_name_are_stale_but_one_jump_is_not(tracker, delay):
    for time in TIMES:
        tracker.observe_head(time, at(time, 3 if time < 0.5 else 6))
    assert not tracker.body(1).is_stale
    for time in TIMES + 2:
        tracker.observe_head(time - delay, at(time, 1))
        tracker.observe_head(time + 0.01, at(time, 6))
    assert tracker.body(3).is_stale
    tracker.observe_head(6, at(6, 6))
    assert not tracker.body(6).is_stale


def test_a_head_in_millimetres_is_not_somebody_far_away(tracker):
    monitor = SeparationMonitor(load_robot(DEMO_ARM, with_visuals=False), SETTINGS.separation)
    tracker.observe_head(0, at(0, 800, 0, 1700))
    limit = monitor.limit(np.zeros(6), [tracker.body(0)], 1.0)
    assert limit.speed == 0
    assert "metres" in limit.reason


def test_the_legs_are_covered_after_coming_down_the_stairs(tracker):
    for time, height in ((0, 4.7), (9, 1.7)):
        tracker.observe_head(time, at(time, 0, 0, height))
        torso = tracker.body(time).capsules[0]
    assert outside(np.zeros(3), torso) < 0


def test_an_imu_that_states_no_uncertainty_is_not_taken_as_exact(tracker):
    tracker.observe_head(0, at(0, 0))
    tracker.observe_wrist("left", 0, at(0, 0.2, 0.2, 1.3), np.zeros((6, 6)))
    assert not tracker.body(0).capsules[2].is_tracked


@pytest.mark.parametrize("worn", ["right", "left", "nowhere"])
def test_the_real_filter_keeps_the_right_hand_covered_wherever_its_imu_is(tracker, worn):
    worker = SimWorker((0.6, 0, 0.8), -0.4, seed=2 if worn == "left" else 3, head_dropouts=0)
    poses, rng = worker.figure.forearms[:, int(worn != "left")].copy(), np.random.default_rng(0)
    if worn == "nowhere":
        poses[:] = poses[0]
    turns, shape = Rotation.from_matrix(poses[:, :3, :3]), (len(poses), 3)
    rates = np.pad((turns[:-1].inv() * turns[1:]).as_rotvec() / STEP, ((1, 0), (0, 0)))
    forces = np.pad(np.diff(poses[:, :3, 3], 2, axis=0) / STEP**2, ((1, 1), (0, 0))) + np.array([0, 0, 9.81])
    gyro, accel = rates + rng.normal(0.01, 0.005, shape), turns.inv().apply(forces)
    accel += rng.normal(0.05, 0.05, shape)
    fusion, gaps, tracked = LiveFusion(SETTINGS.fusion, 50, 0), [], []
    for tick, hand in enumerate(worker.figure.hands[:, 1]):
        now = tick * STEP
        feed(tracker, readings := worker.arrived(now - STEP, now))
        for reading in readings:
            if reading.side == "right":
                fusion.add_fix(Fix(reading.time, reading.pose[:3, 3]))
        if found := fusion.add_imu(now, gyro[tick], accel[tick]):
            pose = from_xyz_quaternion(found.position, found.quaternion)
            tracker.observe_wrist("right", now, pose, found.covariance)
        if tick % 4 == 0 and not (body := tracker.body(now)).is_stale:
            gaps.append(outside(hand[:3, 3] + 0.18 * hand[:3, 0], body.capsules[4]))
            tracked.append(body.capsules[4].is_tracked)
    assert max(gaps) < 0
    assert worn != "right" or np.mean(tracked) > 0.95


def roster_of(**places):
    roster = Roster(SETTINGS.separation)
    for person, x in places.items():
        roster.expect(person).observe_head(0, at(0, x))
    return roster


def test_the_exemption_does_not_stay_with_somebody_whose_hand_it_no_longer_is():
    roster = roster_of(ann=0, bob=4)
    roster.observe_guiding_hand("right", np.array([0.3, 0, 1.3]), 0)
    assert roster.guide(0) == "ann"
    roster.observe_guiding_hand("right", np.array([4.3, 0, 1.3]), 0.1)
    assert roster.guide(0.1) == "bob"


def test_a_bystander_is_not_exempt_for_the_hand_of_somebody_unseen():
    hand = np.array([0.5, 0, 1.5])
    roster = roster_of(bystander=0)
    roster.expect("operator")
    roster.observe_guiding_hand("right", hand, 0)
    assert roster.guide(0) == ""
    roster = roster_of(bystander=0)
    for side, y in (("left", 0.25), ("right", -0.25)):
        roster.expect("bystander").observe_hand(side, 0, at(0, -0.1, y, 0.9))
    roster.observe_guiding_hand("right", hand, 0)
    assert roster.guide(0) == ""


def test_nobody_is_exempt_while_two_clients_claim_control():
    roster, hand = roster_of(ann=0), np.array([0.3, 0, 1.3])
    roster.observe_control_key("true", 0)
    roster.observe_guiding_hand("right", hand, 0)
    assert roster.guide(0) == "ann"
    roster.observe_control_key("false", 0.1)
    assert roster.guide(0.1) == ""
