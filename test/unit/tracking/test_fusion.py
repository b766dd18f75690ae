import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.imu_trials import trial
from holocell.errors import InputError
from holocell.formats.imu_csv import FixLog
from holocell.settings.fusion import FusionSettings
from holocell.tracking.fusion import make_filter
from holocell.tracking.fusion_replay import replay
from holocell.tracking.fusion_types import BOUND_99, Fix

GYRO_BIAS = np.array([0.02, -0.03, 0.01])
STILL = (0, 0, 0), (0, 0, 9.81)


def place(times):
    return np.sin(np.outer(times, [2.1, 2.9, 1.7]) + np.arange(3)) * [0.3, 0.25, 0.2] + [5, -3, 1]


def attitude(times):
    return Rotation.from_euler(
        "zyx", np.sin(np.outer(times, [1.3, 1.9, 2.3]) + 1) * [2, 0.9, 1.2] + [2, 0, 0]
    )


def imu(seconds, clock=0.0):
    """A biased, noisy IMU at 100 Hz on a hand that is waving and twisting from the start."""
    times, step, random = np.arange(100 * seconds) / 100, 1e-4, np.random.default_rng(0)
    gyro = (attitude(times - step).inv() * attitude(times + step)).as_rotvec() / (2 * step)
    force = (place(times + step) - 2 * place(times) + place(times - step)) / step**2 + [0, 0, 9.81]
    gyro += GYRO_BIAS + random.normal(0, 0.003, gyro.shape)
    accel = 1.01 * attitude(times).inv().apply(force) + [0.1, -0.1, 0.2] + random.normal(0, 0.03, gyro.shape)
    return np.column_stack([times + clock, gyro, accel, np.full(gyro.shape, np.nan)])


def truth(times, lever=(0.0, 0.0, 0.0), mount=(0, 0, 0)):
    turned = attitude(times) * Rotation.from_rotvec(mount)
    return np.column_stack([times, place(times) + attitude(times).apply(lever), turned.as_quat()])


def positions(times):
    rows = truth(times)
    rows[:, 4:] = np.nan
    return rows


def fused(samples, rows, delays=0.0, **settings):
    tracker = make_filter(FusionSettings(**settings))
    return tracker, replay(tracker, samples, FixLog(rows, rows[:, 0] + delays))


def errors(track, since, **body):
    """Return the mean distance, the mean angle, and the share inside the 99% bound."""
    late = track.times >= since
    true = truth(track.times[late], **body)
    apart = track.poses[late, :3] - true[:, 1:4]
    turns = Rotation.from_quat(track.poses[late, 3:]) * Rotation.from_quat(true[:, 4:]).inv()
    squares = (apart * np.linalg.solve(track.covariances[late], apart[..., None])[..., 0]).sum(axis=1)
    return np.linalg.norm(apart, axis=1).mean(), turns.magnitude().mean(), (squares < BOUND_99).mean()


def test_heading_and_bias_are_found_from_motion_despite_rare_fixes_and_outliers():
    rows = positions(np.arange(0, 30, 1.0))
    rows[[17, 22], 1] += 0.5
    tracker, track = fused(imu(30), rows)
    distance, angle, inside = errors(track, 15)
    assert distance < 0.02 and angle < 0.03 and inside > 0.95
    assert tracker.counts.rejected == 2 and tracker.estimate().has_heading
    np.testing.assert_allclose(tracker.calibration()["gyro_bias"], GYRO_BIAS, atol=0.003)


def test_lever_arm_mounting_and_clock_offset_are_learnt_from_late_poses():
    body = {"lever": (0.08, -0.05, 0.1), "mount": (1.0, -2.0, 0.5)}
    tracker, track = fused(imu(10, clock=0.02), truth(np.arange(0.023, 10, 0.031), **body), 0.018)
    distance, angle, inside = errors(track, 6, **body)
    assert distance < 0.001 and angle < 0.005 and inside > 0.95
    assert tracker.calibration()["clock_offset"] == pytest.approx(0.02, abs=0.002)
    np.testing.assert_allclose(tracker.calibration()["lever_arm"], body["lever"], atol=0.005)


def test_late_fixes_out_of_order_end_where_prompt_ones_do():
    rows = truth(np.arange(0, 5, 0.1))
    delays = np.random.default_rng(1).uniform(0, 0.6, len(rows))
    prompt, late = (fused(imu(6), rows, delay, clock_offset=0)[1] for delay in (0.0, delays))
    assert np.abs(prompt.poses - late.poses).max() > 0.01
    np.testing.assert_allclose(late.poses[-1], prompt.poses[-1], atol=1e-4)


@pytest.mark.parametrize("method", ["kalman", "published"])
def test_a_log_gives_what_a_stream_would_have_known(method):
    samples, rows = imu(3), truth(np.arange(0.005, 3, 0.2))
    track = fused(samples, rows, 0.05, method=method)[1]
    tracker, waiting = make_filter(FusionSettings(method=method)), list(rows)
    assert tracker.estimate() is None
    for sample, pose in zip(samples, track.poses, strict=True):
        assert tracker.add_imu(sample[0], sample[1:4], sample[4:7])
        if waiting and waiting[0][0] + 0.05 <= sample[0]:
            row = waiting.pop(0)
            tracker.add_fix(Fix(row[0], row[1:4], row[4:]))
        now = tracker.estimate()
        np.testing.assert_allclose([*now.position, *now.quaternion], pose, atol=1e-9)


def test_a_jump_of_the_world_is_doubted_and_then_followed():
    rows = positions(np.arange(0, 10, 0.05))
    rows[rows[:, 0] >= 7, 2] += 0.4
    tracker, track = fused(imu(10), rows)
    moved = track.poses[:, 1] - place(track.times)[:, 1]
    assert abs(moved[720]) < 0.02 and track.covariances[720, 1, 1] * BOUND_99 > 0.4**2
    assert np.abs(moved[850:] - 0.4).max() < 0.01 and tracker.counts.rejected >= 3


def test_the_bound_grows_through_gaps_in_either_stream_and_tracking_resumes():
    samples, times = imu(24), np.arange(0, 24, 0.1)
    samples = samples[(samples[:, 0] < 17) | (samples[:, 0] > 17.4)]
    track = fused(samples, positions(times[(times < 6) | (times > 14)]))[1]
    assert track.covariances[1390, 0, 0] > 1000 * track.covariances[590, 0, 0]
    assert errors(track, 3)[2] > 0.95 and errors(track, 21)[0] < 0.003


def test_the_noise_of_fixes_is_learnt():
    rows = positions(np.arange(0, 12, 0.04))
    rows[:, 1:4] += np.random.default_rng(2).normal(0, 0.02, (len(rows), 3))
    tracker, track = fused(imu(12), rows)
    distance, _, inside = errors(track, 6)
    assert distance < 0.02 and inside > 0.95  # The fixes themselves are 0.032 off.
    assert 0.015 < tracker.calibration()["position_noise"] < 0.035


@pytest.mark.parametrize("method", ["kalman", "published"])
def test_the_compass_gives_the_heading_at_rest(method):
    facing = Rotation.from_euler("xyz", [0.3, -0.2, 2.5])
    readings = facing.inv().apply([[0, 0, 0], [0, 0, 9.81], [0, 20, -40]]).ravel()
    samples = np.column_stack([np.arange(400) / 100, np.tile(readings, (400, 1))])
    if method == "kalman":
        samples[150:, 7:] += [30, 0, 10]  # A magnet comes near.
    rows = np.array([[time, 1, 2, 3, *[np.nan] * 4] for time in range(4)])
    pose = fused(samples, rows, method=method)[1].poses[-1]
    assert (Rotation.from_quat(pose[3:]) * facing.inv()).magnitude() < 0.02
    np.testing.assert_allclose(pose[:3], [1, 2, 3], atol=0.005)


def test_bad_input_is_refused_and_a_clock_set_back_starts_afresh():
    tracker = make_filter(FusionSettings())
    tracker.add_fix(Fix(100.05, (1, 2, 3), position_sigma=0.01))
    assert tracker.add_imu(100.0, *STILL) and not tracker.add_imu(100.0, *STILL)
    assert tracker.estimate().bound > 100 and tracker.estimate().fix_age == np.inf
    for fix in (Fix(100, (np.nan, 0, 0)), Fix(100, (0, 0)), Fix(100, (0, 0, 0), (0, 0, 0, 0))):
        with pytest.raises(InputError):
            tracker.add_fix(fix)
    with pytest.raises(InputError, match="Check the IMU"):
        tracker.add_imu(100.01, (np.inf, 0, 0), STILL[1])
    tracker.add_imu(100.05, *STILL)
    tracker.add_fix(Fix(90, (0, 0, 0)))
    assert (tracker.counts.used, tracker.counts.untimely) == (1, 1)
    assert tracker.estimate().bound < 0.5 and not tracker.estimate().has_heading
    assert tracker.add_imu(5.0, *STILL) and tracker.estimate().bound > 100
    np.testing.assert_allclose(tracker.estimate().position, [1, 2, 3], atol=0.01)


def test_fast_real_motion_is_followed_with_one_position_a_second(data):
    real = trial("fast").between(35, 75)
    distances, inside = real.score(real.fuse(real.positions_each_second()))
    assert distances.mean() < 15 and inside.mean() > 0.95


def test_a_start_in_motion_stays_near_the_fixes():
    _, track = fused(imu(2), positions(np.arange(2.0)))
    distance, _, inside = errors(track, 0)
    assert distance < 0.45 and inside > 0.95


def test_scattered_outliers_in_a_row_cause_no_restart():
    rows = positions(np.arange(0, 30, 0.4))
    rows[60:63, 1:4] += [[1, 0, 0], [0, -1, 0], [0, 1, 1]]
    tracker, track = fused(imu(30), rows)
    assert (tracker.counts.rejected, tracker.counts.recoveries) == (3, 0)
    assert errors(track, 20)[0] < 0.05


def test_an_early_outlier_does_not_move_a_body_at_rest():
    samples = np.array([(time, *STILL[0], *STILL[1], *[np.nan] * 3) for time in np.arange(400) / 100])
    rows = np.array([(time, 0.7 * (time == 1), 0, 0, *[np.nan] * 4) for time in range(4)])
    assert np.abs(fused(samples, rows)[1].poses[:, :3]).max() < 0.1
