import itertools

import numpy as np
import pytest

from benchmarks.human.approaches import feed
from holocell.errors import InputError
from holocell.formats.head_hand_eye import HEAD_HAND_EYE, read_head_hand_eye
from holocell.geometry.transforms import from_xyz_rpy
from holocell.human.body import SIDES
from holocell.human.body_tracker import BodyTracker
from holocell.settings.separation import SeparationSettings
from holocell.sim.worker import SimWorker
from holocell.sim.worker_motion import BONES, STEP

HEAD = from_xyz_rpy((0.1, 0, 1.68))
TREMORS = itertools.count()
SURE = np.eye(6) * 1e-5


def outside(points, capsules):
    """How far each point is outside all of the capsules."""
    gaps = []
    for _, start, end, radius, _ in capsules:
        span = end - start
        shares = np.clip((points - start) @ span / (span @ span + 1e-12), 0, 1)
        gaps.append(np.linalg.norm(points - start - shares[..., None] * span, axis=-1) - radius)
    return np.min(gaps, axis=0)


def alive(pose):
    """The pose with the least of tremors, since one that repeats is taken to be frozen."""
    return pose @ from_xyz_rpy((0, 0, 0), (next(TREMORS) * 1e-12, 0, 0))


def parts(tracker, now):
    tracker.observe_head(now, alive(HEAD))
    return {capsule.part: capsule for capsule in tracker.body(now).capsules}


@pytest.fixture
def tracker():
    return BodyTracker("operator", SeparationSettings())


def test_limbs_scale_with_each_persons_height():
    settings = SeparationSettings(heights={"short": 1.5})
    for person, height in (("short", 1.5), ("other", 1.8)):
        tracker = BodyTracker(person, settings)
        tracker.observe_hand("left", 0, from_xyz_rpy((0.3, 0.2, 1.3)))
        seen = parts(tracker, 0)
        assert len(seen) == 5
        for part, share in (("left_upper_arm", 0.186), ("left_forearm", 0.146)):
            assert np.linalg.norm(seen[part].end - seen[part].start) == pytest.approx(share * height)


def test_the_elbow_follows_the_hands_direction(tracker):
    tracker.observe_hand("left", 0, from_xyz_rpy((0.35, 0.2, 1.45), (0, -0.8, 0)))
    below = parts(tracker, 0)["left_forearm"].start
    tracker.observe_hand("left", 1, from_xyz_rpy((0.35, 0.2, 1.45), (0, 0, -0.8)))
    aside = parts(tracker, 1)["left_forearm"].start
    assert below[2] < 1.25 and abs(below[1] - 0.2) < 0.03
    assert aside[1] > 0.4 and abs(aside[2] - 1.45) < 0.03


def test_a_silent_wrist_grows_to_the_whole_reach(tracker):
    tracker.observe_hand("right", 0, from_xyz_rpy((0.3, -0.2, 1.3)))
    fresh, older, lost = (parts(tracker, now)["right_forearm"] for now in (0, 0.1, 0.5))
    assert older.radius == pytest.approx(fresh.radius + 0.2)
    assert older.is_tracked and not lost.is_tracked
    fingertips = np.array([[0.79, -0.2, 1.47], [0, -0.99, 1.47], [0, -0.2, 2.26], [-0.79, -0.2, 1.47]])
    assert (outside(fingertips, [lost]) < 0).all()


def test_capsules_grow_with_the_filters_uncertainty(tracker):
    forearms = []
    for now, spread in enumerate((0.01, 0.05, 0.3)):
        pose = alive(from_xyz_rpy((0.3, 0.2, 1.3)))
        tracker.observe_wrist("left", now, pose, np.diag([1e-6, spread**2, 1e-6]))
        forearms.append(parts(tracker, now)["left_forearm"])
    assert forearms[1].radius - forearms[0].radius == pytest.approx(0.04 * 3.37)
    assert [forearm.is_tracked for forearm in forearms] == [True, True, False]


def test_a_wrist_beyond_reach_is_covered_with_the_whole_arm(tracker):
    tracker.observe_hand("left", 0, from_xyz_rpy((1.4, 0, 1.4)))
    forearm = parts(tracker, 0)["left_forearm"]
    assert not forearm.is_tracked
    assert (outside(np.array([[1.55, 0, 1.4], [-0.79, 0.2, 1.47]]), [forearm]) < 0).all()


def test_a_bow_keeps_the_hips_covered(tracker):
    parts(tracker, 0)
    tracker.observe_head(1, from_xyz_rpy((0.65, 0, 1.25), (0, 1.0, 0)))
    assert (
        outside(np.array([[-0.1, 0, 0.95], [0, 0, 0.1], [0.65, 0, 1.3]]), tracker.body(1).capsules[:1]) < 0
    ).all()


@pytest.mark.parametrize("are_hands_seen", [False, True])
@pytest.mark.parametrize("worn_on", [SIDES, SIDES[::-1]])
def test_the_arms_out_start_learns_how_the_imus_are_worn(tracker, worn_on, are_hands_seen):
    strap = from_xyz_rpy((0, 0, 0), (0.4, 1.1, -2.0))
    for now in np.arange(0, 1.35, 0.1):
        assert tracker.has_started == (now > 1.05)
        for side, label, y in zip(SIDES, worn_on, (0.2, -0.2), strict=True):
            tracker.observe_wrist(label, now, alive(from_xyz_rpy((0.6, y, 1.47)) @ strap), SURE)
            if are_hands_seen:
                tracker.observe_hand(side, now, alive(from_xyz_rpy((0.6, y, 1.47))))
        parts(tracker, now)
    tracker.observe_wrist(worn_on[0], 2, from_xyz_rpy((0.33, 0.2, 1.73), (0, -np.pi / 2, 0)) @ strap, SURE)
    assert parts(tracker, 2)["left_forearm"].start == pytest.approx([0.33, 0.2, 1.47], abs=0.01)


def test_hands_on_a_bench_are_no_start(tracker):
    for now in np.arange(0, 2, 0.1):
        for side, y in zip(SIDES, (0.2, -0.2), strict=True):
            tracker.observe_hand(side, now, alive(from_xyz_rpy((0.4, y, 1.05))))
        parts(tracker, now)
    assert not tracker.has_started


@pytest.mark.parametrize("is_mixed_up", [False, True])
def test_crossed_hands_keep_their_sides(tracker, is_mixed_up):
    for step, y in enumerate(np.linspace(0.2, -0.25, 19)):
        now = step / 30
        for label, place in zip(
            SIDES[::-1] if is_mixed_up and y < 0 else SIDES, ((0.3, y, 1.35), (0.3, -y, 1.25)), strict=True
        ):
            tracker.observe_hand(label, now, from_xyz_rpy(place))
        seen = parts(tracker, now)
        assert (seen["left_forearm"].end[1], seen["right_forearm"].end[1]) == (y, -y)


def test_a_headset_that_insists_is_believed_and_both_hands_stay_covered(tracker):
    places = np.array([[0.3, 0.4, 1.3], [0.3, -0.4, 1.3]])
    for step in range(30):
        for label, place in zip(SIDES if step else SIDES[::-1], places, strict=True):
            tracker.observe_hand(label, step / 30, alive(from_xyz_rpy(place)))
            seen = parts(tracker, step / 30)
            assert (outside(places, [seen["left_forearm"], seen["right_forearm"]]) < 0).all()
    assert seen["left_forearm"].end[1] == 0.4


def test_a_head_is_stale_when_unseen_old_forgotten_or_from_the_future(tracker):
    assert tracker.body(0).is_stale
    tracker.observe_head(1, HEAD)
    tracker.observe_head(0.5, from_xyz_rpy((3, 0, 1.68)))
    assert not tracker.body(1.19).is_stale
    old = tracker.body(1.21)
    assert old.is_stale and abs(old.capsules[0].start[0]) < 0.1
    tracker.observe_head(100, alive(HEAD))
    assert tracker.body(2).is_stale
    tracker.observe_head(2, alive(HEAD))
    assert not tracker.body(2).is_stale
    tracker.forget()
    assert tracker.body(2).is_stale


def test_bad_numbers_are_refused_by_name(tracker):
    with pytest.raises(InputError, match="operator's head"):
        tracker.observe_head(0, HEAD * np.nan)
    with pytest.raises(InputError, match="operator's left hand"):
        tracker.observe_hand("left", np.inf, HEAD)
    with pytest.raises(InputError, match="right wrist: the covariance"):
        tracker.observe_wrist("right", 0, HEAD, -SURE)


@pytest.mark.parametrize("has_imus", [False, True])
def test_the_capsules_hold_a_simulated_worker(tracker, has_imus):
    worker, gaps, tracked = SimWorker((0, 0, 1), 0, seed=3, speed=2.0, has_imus=has_imus), [], []
    for step in range(int(worker.duration * 10)):
        feed(tracker, worker.arrived((step - 1) / 10, step / 10))
        if not (body := tracker.body(step / 10)).is_stale:
            gaps.append(outside(worker.bones(step / 10), body.capsules).max(axis=1) + worker.figure.radii)
            tracked.append(body.capsules[2].is_tracked)
    for bone, gap in zip(BONES, np.max(gaps, axis=0), strict=True):
        assert gap < (SeparationSettings().intrusion if bone.endswith("leg") else 0), bone
    assert np.mean(tracked) > (0.8 if has_imus else 0.3)


def test_the_simulated_worker_keeps_its_speed_and_reports_late_with_gaps():
    worker = SimWorker((0, 0, 1), 0, seed=1, speed=2.0, head_dropouts=0.5)
    hips = worker.figure.bones[:, BONES.index("trunk"), 0, :2]
    assert 1.7 < np.linalg.norm(np.diff(hips, axis=0), axis=1).max() / STEP <= 2.001
    assert np.linalg.norm(hips, axis=1).min() < 0.6
    assert min(reading.arrived - reading.time for reading in worker.readings) >= 0.02
    assert np.diff(sorted(each.time for each in worker.readings if each.kind == "head")).max() > 0.2
    with pytest.raises(InputError, match="speed is 3"):
        SimWorker((0, 0, 1), 0, seed=1, speed=3)


def test_real_hands_stay_inside_capsules_made_three_samples_earlier(tracker, data):
    samples, _ = read_head_hand_eye(next((data / "long-throw").glob(f"*{HEAD_HAND_EYE}")))
    gaps, tracked, stale = [], [], 0
    for known, later in zip(samples, samples[3:], strict=False):
        tracker.observe_head(known.time, known.head)
        for side in SIDES:
            if (hand := getattr(known, f"{side}_hand")) is not None:
                tracker.observe_hand(side, known.time, hand[0])
        body = tracker.body(later.time)
        stale += body.is_stale
        for hand, forearm in zip((later.left_hand, later.right_hand), body.capsules[2::2], strict=True):
            if hand is not None and not body.is_stale:
                gaps.append(outside(hand[:, :3, 3], [forearm]).max())
                tracked.append(forearm.is_tracked)
    assert len(gaps) > 700 and max(gaps) < 0
    assert np.mean(tracked) > 0.9
    assert 0 < stale < 0.1 * len(samples)
