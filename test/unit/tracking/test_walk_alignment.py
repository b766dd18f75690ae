import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from simulated_mocap import MARKER_FROM_HEAD, MOCAP_FROM_WORLD, SWING, walk

from benchmarks.referencing import alignment as benchmark
from holocell.errors import AlignmentError
from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import pose_difference
from holocell.settings.alignment import AlignmentSettings
from holocell.tracking.walk_alignment import align_walk

SETTINGS = AlignmentSettings()


def assert_true(found, offset=0.13):
    assert max(pose_difference(found.marker_from_head, MARKER_FROM_HEAD)) < 0.003
    assert max(pose_difference(found.mocap_from_world, MOCAP_FROM_WORLD)) < 0.003
    assert abs(found.clock_offset - offset) < 0.002


def rewritten(track, columns=range(7), factors=1):
    return PoseTrack(track.times, track.poses[:, list(columns)] * factors)


@pytest.mark.parametrize(
    ("offset", "rates"), [(0, (100, 30)), (-0.31, (20, 60)), (1.7e9 + 0.123, (240, 5)), (-86400, (60, 60))]
)
def test_finds_the_truth_at_any_epoch_and_rate(offset, rates):
    found = align_walk(*walk(offset, rates=rates, seed=rates[0]), SETTINGS)
    assert_true(found, offset)
    assert 0.0015 < found.position_rms < 0.003 and not found.warnings


def test_bears_outliers_gaps_and_bad_stamps():
    rng, tracks = np.random.default_rng(0), []
    for track in walk(1.7e9):
        times, poses = track.times.copy(), track.poses.copy()
        count = len(times)
        wild = rng.random(count) < 0.1
        poses[count // 2 : count // 2 + count // 20, :3] += rng.normal(0, 0.3, 3)
        poses[wild, :3] += rng.normal(0, 0.5, (wild.sum(), 3))
        poses[wild, 3:] = Rotation.random(wild.sum(), random_state=1).as_quat()
        poses[rng.random(count) < 0.5, 3:] *= -1
        poses[count // 4 : count // 3] = np.nan
        poses[-count // 10 :] = poses[-count // 10]
        times[10::50] = times[9:-1:50]
        times[25::70] -= 0.5
        times[5] = 1e6
        tracks.append(PoseTrack(times, poses))
    found = align_walk(*tracks, SETTINGS)
    assert_true(found, 1.7e9)
    assert found.outliers > 20


def test_a_short_record_is_found_within_a_long_one():
    mocap, headset = walk(500, seconds=120)
    assert_true(
        align_walk(mocap, PoseTrack(headset.times[2500:3000], headset.poses[2500:3000]), SETTINGS), 500
    )


@pytest.mark.parametrize("swing", [(0, 0, 0, 0, 0, 0), (1, 1, 1, 0, 0, 0), (1, 1, 1, 1, 0, 0)])
def test_refuses_turns_about_one_axis_or_none(swing):
    with pytest.raises(AlignmentError, match=r"one axis.*nodding"):
        align_walk(*walk(swing=SWING * swing), SETTINGS)


def test_outliers_do_not_pass_for_turns():
    tracks = []
    for track in walk(swing=SWING * (1, 1, 1, 1, 0, 0)):
        poses = track.poses.copy()
        poses[100:160, 3:] = Rotation.random(60, random_state=len(poses)).as_quat()
        tracks.append(PoseTrack(track.times, poses))
    with pytest.raises(AlignmentError, match="nodding"):
        align_walk(*tracks, SETTINGS)


def test_refuses_small_nods_in_much_noise():
    with pytest.raises(AlignmentError, match="wider turns"):
        align_walk(*walk(seconds=10, noise=0.01, swing=SWING * (1, 1, 1, 1, 0.25, 0.25)), SETTINGS)


def test_refuses_two_different_walks():
    with pytest.raises(AlignmentError, match="one body"):
        align_walk(walk(seed=1)[0], walk(seed=2)[1], SETTINGS)


def test_repeating_motion_needs_a_rough_offset():
    tracks = walk(1000, period=5)
    with pytest.raises(AlignmentError, match="repeats itself"):
        align_walk(*tracks, SETTINGS)
    assert_true(align_walk(*tracks, SETTINGS, 1000.6), 1000)
    assert "repeats itself" in align_walk(*walk(period=5), SETTINGS).warnings[0]


WXYZ, MILLIMETRES = {"columns": (0, 1, 2, 6, 3, 4, 5)}, {"factors": [1000] * 3 + [1] * 4}


@pytest.mark.parametrize(
    ("mocap", "headset", "advice"),
    [
        (WXYZ, {}, r"give --mocap-order wxyz\."),
        ({}, WXYZ, "give --headset-order"),
        (WXYZ, WXYZ, "of both"),
        (MILLIMETRES, {}, "--mocap-unit"),
        (MILLIMETRES, MILLIMETRES, "millimetres"),
        ({}, {"factors": [3.28] * 3 + [1] * 4}, "0.305 times"),
        ({}, {"factors": (1, -1, 1, -1, 1, -1, 1)}, "left-handed"),
    ],
)
def test_other_conventions_are_named_and_never_guessed(mocap, headset, advice):
    tracks = walk()
    with pytest.raises(AlignmentError, match=advice):
        align_walk(rewritten(tracks[0], **mocap), rewritten(tracks[1], **headset), SETTINGS)


def test_refuses_stamps_in_milliseconds():
    mocap, headset = walk()
    with pytest.raises(AlignmentError, match="in seconds"):
        align_walk(PoseTrack(1000 * mocap.times, mocap.poses), headset, SETTINGS)


def test_the_halves_of_real_runs_agree(data):
    apart = [row.ours for row in benchmark.rows() if "halves" in row.name]
    assert len(apart) == 2 and max(apart) <= 20
