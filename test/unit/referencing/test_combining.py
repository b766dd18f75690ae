"""Several scans at different joint values are fitted together."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.referencing.cases import real_case, walked_case
from benchmarks.referencing.refusals import with_wrong_joint
from holocell.errors import InputError, ReferencingError
from holocell.geometry.transforms import from_xyz_rpy
from holocell.referencing.finding import find_arm
from holocell.robot.loading import load_robot
from holocell.settings.referencing import ReferencingSettings
from holocell.sim.headset import long_throw_rays
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld

# All that shows is a T off the axis, which looks the same when turned half round its own stem.
CAROUSEL = """<robot name="carousel">
  <link name="foot"/>
  <link name="tee">
    <collision>
      <origin xyz="0.25 0 0.35"/><geometry><cylinder radius="0.08" length="0.7"/></geometry>
    </collision>
    <collision><origin xyz="0.25 0 0.75"/><geometry><box size="0.7 0.15 0.15"/></geometry></collision>
  </link>
  <joint name="turn" type="continuous">
    <parent link="foot"/><child link="tee"/><axis xyz="0 0 1"/><limit velocity="1" effort="1"/>
  </joint>
</robot>"""


def together(cases, seeded=True):
    parts = [(case.scan, case.joints) for case in cases]
    return find_arm(parts, cases[0].robot, ReferencingSettings(), cases[0].scan_from_seed if seeded else None)


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    path = tmp_path_factory.mktemp("carousel") / "carousel.urdf"
    path.write_text(CAROUSEL)
    floor = Box("floor", from_xyz_rpy((0, 0, -0.1)), (8, 8, 0.2))
    worlds = [SimWorld(load_robot(path), [turn], np.eye(4), (floor,)) for turn in (0.0, 1.7)]
    cases = [walked_case(world, 0, long_throw_rays(2), frames=10) for world in worlds]
    return [replace(case, scan_from_seed=from_xyz_rpy((0.15, 0.15, 0))) for case in cases]


def test_two_ambiguous_poses_succeed_together(halves):
    for case in halves:
        with pytest.raises(ReferencingError, match=r"another pose.* add a scan in another pose"):
            case.fit()
    fit = together(halves)
    assert halves[0].pose_error(fit) < 0.01 and fit.lead > 1.25


def test_a_scan_from_another_frame_is_named(halves):
    moved = replace(halves[1].scan, points=halves[1].scan.points + np.array([30, 0, 0]))
    with pytest.raises(ReferencingError, match=r"scan 2 .* one frame"):
        together([halves[0], replace(halves[1], scan=moved)])


def test_a_scan_does_not_count_twice(halves):
    with pytest.raises(InputError, match="given twice"):
        together([halves[0], halves[0]])


@pytest.fixture(scope="module")
def cases(data):
    """Each image comes in a frame of its own, but one camera took them all."""
    first = real_case(0)
    second = real_case(2, lambda frame: replace(frame, scan_from_sensor=first.scan.viewpoints[0]))
    return [first, replace(first, scan=second.scan, joints=second.joints)]


def test_real_images_agree_with_no_seed(cases):
    fit = together(cases, seeded=False)
    assert max(case.surface_error(fit) for case in cases) < 0.025
    assert fit.uncertainty < min(case.fit().uncertainty for case in cases)


@pytest.mark.parametrize("joint", [0, 3])
def test_one_scan_with_a_wrong_joint_refuses_them_all(cases, joint):
    with pytest.raises(ReferencingError, match=r"^scan \d: "):
        together([cases[0], with_wrong_joint(cases[1], joint, 0.5)])
