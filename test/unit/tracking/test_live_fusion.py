import pytest

from holocell.settings.fusion import FusionSettings
from holocell.tracking.fusion_types import Fix
from holocell.tracking.live_fusion import LiveFusion


def rest(live, start, seconds, gravity=9.81):
    poses = [live.add_imu(start + n / 285, [0, 0, 0], [0, 0, gravity]) for n in range(round(seconds * 285))]
    return [pose for pose in poses if pose]


def test_poses_come_at_the_rate_and_only_while_a_fix_is_fresh():
    live = LiveFusion(FusionSettings(), rate=100, stale_after=0.5)
    assert "imu is silent" in live.trouble(10.0, "imu", "mocap")
    assert not rest(live, 9.5, 0.7)
    assert "mocap has given no fix" in live.trouble(10.2, "imu", "mocap")
    live.add_fix(Fix(10.18, [1, 2, 3], [0, 0, 0, 1]))
    poses = rest(live, 10.2, 1.0)
    assert len(poses) == pytest.approx(48, abs=2)
    assert poses[-1].position == pytest.approx([1, 2, 3], abs=0.01)
    assert "no usable fix for 1.0 s" in live.trouble(11.2, "imu", "mocap")

    assert not rest(live, 1.5, 0.7)  # The clock is set back.
    live.add_fix(Fix(2.18, [4, 5, 6], [0, 0, 0, 1]))
    assert rest(live, 2.2, 0.1)[-1].position == pytest.approx([4, 5, 6], abs=0.01)


def test_samples_in_g_give_no_pose():
    live = LiveFusion(FusionSettings(), rate=100, stale_after=0)
    live.add_fix(Fix(10.6, [1, 2, 3]))
    assert not rest(live, 10.0, 1.0, gravity=1.0)
    assert "not in SI units" in live.trouble(11.0, "imu", "mocap")
