"""A doubtful fit is refused, with its cause."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.referencing.cases import one_view_case, walked_case
from holocell.errors import CancelledError, InputError, ReferencingError
from holocell.geometry.transforms import from_xyz_rpy
from holocell.referencing.fit import Fit, LinkFit
from holocell.referencing.seeded import reference_from_seed
from holocell.referencing.verdict import accept
from holocell.robot.loading import load_robot
from holocell.settings.referencing import ReferencingSettings
from holocell.sim.headset import long_throw_rays
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld

GOOD = Fit(np.eye(4), 0.003, 0.95, 0.6, seen_through=0, misfit=0.1, uncertainty=0.003, links=())


def test_a_room_with_no_arm(room):
    case = one_view_case(replace(room, arm_present=False), 0, long_throw_rays())
    with pytest.raises(ReferencingError, match="put the seed at"):
        case.fit()


def test_a_seed_outside_the_scan(walked):
    with pytest.raises(ReferencingError, match=r"nothing like the arm is near the seed at \(50.00, 0.00"):
        replace(walked, scan_from_seed=from_xyz_rpy((50, 0, 0), (0, 0, 0))).fit()


@pytest.mark.parametrize("joint", [0, 2])
def test_a_wrong_joint_value_is_named(walked, joint):
    case = replace(walked, joints=walked.joints + 0.5 * np.eye(6)[joint])
    with pytest.raises(ReferencingError, match=f"{case.robot.joint_names[joint]} changed by -0.[45]"):
        case.fit()


def test_an_arm_whose_heading_cannot_be_told(tmp_path):
    path = tmp_path / "mast.urdf"
    path.write_text("""<robot name="mast">
      <link name="foot"><collision>
        <geometry><cylinder radius="0.15" length="0.3"/></geometry>
      </collision></link>
      <link name="mast"><collision>
        <origin xyz="0 0 0.6"/><geometry><cylinder radius="0.08" length="0.9"/></geometry>
      </collision></link>
      <joint name="turn" type="continuous">
        <parent link="foot"/><child link="mast"/><axis xyz="0 0 1"/><limit velocity="1" effort="1"/>
      </joint>
    </robot>""")
    floor = Box("floor", from_xyz_rpy((0, 0, -0.25)), (8, 8, 0.2))
    world = SimWorld(load_robot(path), [0.0], np.eye(4), (floor,))
    with pytest.raises(ReferencingError, match="bend the arm"):
        walked_case(world, 0, long_throw_rays(2), frames=12).fit()


@pytest.mark.parametrize(
    ("flaw", "message"),
    [
        ({"explained": 0.3}, "the arm was not found"),
        ({"explained": 0.55}, "only 55% of the arm's visible surface"),
        ({"seen_through": 0.2}, "20% .* seen to be empty"),
        ({"coverage": 0.05}, "shows only 5% .* from more sides"),
        ({"uncertainty": 0.1}, "loose by more than 30 mm"),
        ({"links": (LinkFit("wrist", 0.05, explained=0.1, seen_through=0.8, dark=0),)}, "link wrist is not"),
    ],
)
def test_each_flaw_is_enough(flaw, message):
    assert accept(GOOD, [], [], ReferencingSettings()).lead == 0
    with pytest.raises(ReferencingError, match=message):
        accept(replace(GOOD, **flaw), [], [], ReferencingSettings())


def test_only_a_close_rival_casts_doubt():
    rival = replace(GOOD, scan_from_base=from_xyz_rpy((0.5, 0, 0), (0, 0, np.pi)))
    assert accept(GOOD, [replace(rival, misfit=0.3)], [], ReferencingSettings()).lead == pytest.approx(3)
    with pytest.raises(ReferencingError, match=r"another pose, 0\.50 m and 180 degrees"):
        accept(GOOD, [rival], [], ReferencingSettings())


@pytest.mark.parametrize("seed", [np.eye(3), 2 * np.eye(4), np.diag([1, 1, -1, 1]), np.full((4, 4), np.nan)])
def test_a_seed_that_is_no_pose(walked, seed):
    with pytest.raises(InputError, match="the seed"):
        replace(walked, scan_from_seed=seed).fit()


def test_a_wrong_number_of_joints(walked):
    with pytest.raises(InputError, match="got 5 values"):
        replace(walked, joints=walked.joints[:5]).fit()


def test_cancelling(walked):
    def cancel():
        raise CancelledError("cancelled")

    given = walked.scan, walked.robot, walked.joints, walked.scan_from_seed
    with pytest.raises(CancelledError):
        reference_from_seed(*given, ReferencingSettings(), cancel)
