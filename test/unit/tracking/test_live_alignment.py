import numpy as np
from simulated_mocap import MOCAP_FROM_WORLD, walk

from holocell.formats.tum import PoseTrack
from holocell.geometry.transforms import from_xyz_quaternion, from_xyz_rpy, pose_difference
from holocell.settings.alignment import AlignmentSettings
from holocell.tracking.live_alignment import LiveAlignment

RATES, OFFSET = (40, 20), 1.7e9
MIDDLE = from_xyz_rpy((3, 1, 0))


def play(mocap, headset, seconds):
    live = LiveAlignment(AlignmentSettings())
    for now in np.arange(0.5, seconds, 0.5):
        for buffer, track, epoch in ((live.mocap, mocap, OFFSET), (live.headset, headset, 0)):
            for index in range(*np.searchsorted(track.times - epoch, (now - 0.5, now))):
                row = track.poses[index]
                buffer.add(now, track.times[index], from_xyz_quaternion(row[:3], row[3:]))
        live.update(now)
        yield now, live


def error(live, drift):
    return pose_difference(live.alignment.mocap_from_world @ MIDDLE, MOCAP_FROM_WORLD @ drift @ MIDDLE)[0]


def test_follows_drift_and_a_jump():
    def drift(t):
        return from_xyz_rpy((0.0005 * t + 0.4 * (t > 50), 0, 0), (0, 0, 0.0002 * t + 0.3 * (t > 50)))

    for now, live in play(*walk(OFFSET, 60, RATES, drift=drift), 60):
        if now < 3:
            assert live.alignment is None and "nodding" in live.error
        elif 15 < now < 50 or now > 53:
            assert not live.error and error(live, drift(now)) < 0.005
    assert live.jumps == 1


def test_holds_through_a_brief_fault_and_silence_and_reports_a_slipped_marker():
    mocap, headset = walk(OFFSET, 30, RATES)
    times, poses = mocap.times - OFFSET, mocap.poses.copy()
    poses[(times > 15) & (times < 15.5), :3] += 0.3
    poses[times > 24, 3:] = poses[times > 24][:, [6, 5, 4, 3]] * (1, 1, -1, -1)
    heard = (times < 19) | (times > 23)
    for now, live in play(PoseTrack(mocap.times[heard], poses[heard]), headset, 28):
        if now > 12:
            assert error(live, np.eye(4)) < 0.005
        if now == 22:
            assert not live.is_following and not live.error
    assert "no longer move as one" in live.error
