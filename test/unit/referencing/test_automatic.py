"""With no seed, the arm is found however it is mounted, and nothing else is taken for it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.referencing.cases import real_case, thinned, walked_case
from holocell.errors import CancelledError, InputError, ReferencingError, SeveralArmsError
from holocell.geometry.transforms import from_xyz_rpy, pose_difference
from holocell.referencing.finding import find_arm
from holocell.settings.referencing import ReferencingSettings
from holocell.sim.headset import long_throw_rays
from holocell.sim.world import mounted_world, with_twin


def short_walk(world):
    return walked_case(world, 0, long_throw_rays(2), frames=12)


def test_a_wrong_up_rules_nothing_out(walked):
    assert walked.pose_error(walked.find("y")) < 0.008


@pytest.mark.parametrize(("mount", "rise", "up"), [("wall", 0, "z"), ("ceiling", -1, "unknown")])
def test_a_hanging_arm(room, mount, rise, up):
    case = short_walk(mounted_world(room.robot, 3, mount))
    fit = case.find(up)
    assert case.pose_error(fit) < 0.01
    assert fit.scan_from_base[2, 2] == pytest.approx(rise, abs=0.02)


def test_a_cloud_whose_normals_point_either_way(walked):
    signs = np.random.default_rng(0).choice([-1, 1], (len(walked.scan.points), 1))
    case = replace(walked, scan=replace(walked.scan, views=(), normals=signs * walked.scan.normals))
    assert case.pose_error(case.find()) < 0.008
    assert case.pose_error(case.fit()) < 0.008


def test_a_real_image(data):
    case = real_case(0, thinned)
    assert case.surface_error(case.find("unknown")) < 0.025


def test_two_like_arms_are_listed_and_a_seed_picks_one(room):
    base_from_twin = from_xyz_rpy((-0.3, 0.9, 0), (0, 0, 2))
    case = short_walk(with_twin(room, base_from_twin))
    with pytest.raises(SeveralArmsError, match=r"2 like arms .* give a seed") as caught:
        case.find()
    for base in (room.scan_from_base, room.scan_from_base @ base_from_twin):
        listed = min(caught.value.candidates, key=lambda pose: pose_difference(pose, base)[0])
        assert pose_difference(listed, base)[0] < 0.02
        assert "({:.2f}, {:.2f}, {:.2f})".format(*listed[:3, 3]) in str(caught.value)
    assert case.pose_error(case.fit()) < 0.01


def test_a_room_with_no_arm(room):
    with pytest.raises(ReferencingError, match="the arm was not found"):
        short_walk(replace(room, arm_present=False)).find()


def test_wrong_joint_values_are_refused_with_the_place(walked):
    with pytest.raises(ReferencingError, match=r"joint values.*likeliest base was at"):
        replace(walked, joints=walked.joints + 0.5 * np.eye(6)[2]).find()


@pytest.mark.parametrize("side", [0, 1, 150])
def test_a_scan_of_nothing_or_a_bare_floor(walked, side):
    points = 0.01 * np.indices((side, side, 1)).reshape(3, -1).T
    scan = replace(walked.scan, points=points, normals=np.zeros_like(points) + np.array([0, 0, 1]))
    with pytest.raises(ReferencingError, match=r"nothing like the arm is in the scan|not found"):
        replace(walked, scan=scan).find()


def test_bad_arguments(walked):
    with pytest.raises(InputError, match="up cannot be 'x'"):
        walked.find("x")
    with pytest.raises(InputError, match="no scan"):
        find_arm([], walked.robot, ReferencingSettings())


def test_cancelling(walked):
    def cancel():
        raise CancelledError("cancelled")

    with pytest.raises(CancelledError):
        find_arm([(walked.scan, walked.joints)], walked.robot, ReferencingSettings(), check_cancelled=cancel)
