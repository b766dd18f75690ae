from pathlib import Path

import numpy as np
import pytest

from holocell.geometry.transforms import apply, transform
from holocell.handheld.descriptions import delta_joint_states, delta_urdf, sprayer_urdf
from holocell.handheld.drawing.delta import Delta
from holocell.robot.loading import parse_robot
from holocell.settings.drawing import DeltaSettings
from holocell.settings.spraying import SpraySettings

URDF = Path(__file__).parents[3] / "urdf"
LARGER = DeltaSettings(
    upper_arm=0.12, lower_arm=0.25, motor_offset=0.05, envelope_centre=0.22, pen_length=0.1
)


def test_the_files_have_the_default_settings():
    assert (URDF / "sprayer.urdf").read_text() == sprayer_urdf(SpraySettings())
    assert (URDF / "delta.urdf").read_text() == delta_urdf(DeltaSettings())


@pytest.mark.parametrize("settings", [SpraySettings(), SpraySettings(nozzle="inkjet", travel=0.1)])
def test_the_nozzle_slides_along_z_and_nothing_is_in_front_of_it(settings):
    robot = parse_robot(sprayer_urdf(settings), "sprayer")
    assert robot.joint_names == ("slide",) and not robot.warnings
    assert [*robot.lower, *robot.upper] == [-settings.travel / 2, settings.travel / 2]
    assert np.allclose(
        robot.link_poses([0.04])[robot.link_index["sprayer_nozzle"]], transform(None, (0, 0, 0.04))
    )
    assert robot.mesh([0]).vertices[:, 0].max() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("settings", [DeltaSettings(), LARGER])
def test_the_deltas_tree_closes_and_puts_the_tip_where_the_kinematics_do(settings):
    robot, delta, rng = parse_robot(delta_urdf(settings), "delta"), Delta(settings), np.random.default_rng(0)
    assert not robot.warnings
    for _ in range(30):
        joints = delta.inverse(rng.normal((0, 0, 0.25), 0.06), rng.normal((0, 0, 1), 0.4))
        states = delta_joint_states(delta, joints)
        assert states.keys() == set(robot.joint_names)
        state = robot.check_limits([states[name] for name in robot.joint_names])
        poses = dict(zip(robot.link_index, robot.link_poses(state), strict=True))
        assert np.allclose(poses["delta_tip"][:3, [3, 2]].T, delta.forward(joints))
        for arm, heading in enumerate(np.radians([0, 120, 240]), 1):
            rods = [poses[f"delta_rod_{arm}_{side}"] for side in ("left", "right")]
            middle = np.mean([apply(rod, (settings.lower_arm, 0, 0)) for rod in rods], axis=0)
            rim = apply(poses["delta_platform"], 0.035 * np.array([np.cos(heading), np.sin(heading), 0]))
            assert np.allclose(middle, rim, atol=1e-7)
