"""The verdict on real arms, on scans with no views, and on faults that only deserve a warning."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.referencing.cases import arm, one_view_case, real_case
from benchmarks.referencing.refusals import resized, rests_on_first_joint, with_wrong_joint, without_views
from holocell.errors import ReferencingError
from holocell.geometry.transforms import apply, invert
from holocell.referencing.gaps import surface_gaps
from holocell.referencing.verdict import DoubtfulFitError
from holocell.settings.referencing import ReferencingSettings
from holocell.sim.headset import long_throw_rays
from holocell.sim.world import cluttered_world


@pytest.fixture(scope="module")
def kr16(data):
    return one_view_case(cluttered_world(arm("kr16"), 1, stand="table"), 1, long_throw_rays())


@pytest.mark.parametrize(("factor", "word"), [(0.92, "larger"), (1.08, "smaller")])
def test_a_like_arm_of_another_size(walked, factor, word):
    with pytest.raises(ReferencingError, match=f"about [6-9]% {word} than the model"):
        replace(walked, robot=resized(walked.robot, factor)).fit()


def test_another_arm_of_the_same_make(kr16):
    with pytest.raises(DoubtfulFitError) as refusal:
        replace(kr16, robot=arm("kr5")).fit()
    assert refusal.value.fits[0].explained < kr16.fit().explained


def test_a_small_error_that_a_rigid_fit_would_spread(kr16):
    with pytest.raises(ReferencingError, match=r"joint_a2 changed by -0\.(09|10|11)"):
        with_wrong_joint(kr16, 1, 0.1).fit()


def test_a_foot_that_shows_a_wrong_first_joint(kr16):
    with pytest.raises(ReferencingError, match="joint_a1 changed by -0"):
        with_wrong_joint(kr16, 0, 0.6).fit()


def test_a_foot_that_confirms_the_first_joint_needs_no_warning(walked):
    assert walked.fit().warnings == ()


def test_a_round_foot_is_owned_up_to(data):
    case = with_wrong_joint(real_case(1), 0, 0.6)
    assert rests_on_first_joint(case, case.fit())


def test_a_wrong_wrist_is_a_warning_and_leaves_the_base(data):
    case = with_wrong_joint(real_case(1), 5, 0.8)
    fit = case.fit()
    assert "lbr_A6 changed by -0." in fit.warnings[0]
    assert np.linalg.norm(fit.scan_from_base[:3, 3] - real_case(1).fit().scan_from_base[:3, 3]) < 0.01


def test_a_scan_with_no_views_is_judged_too(walked):
    case = without_views(walked)
    fit = case.fit()
    assert case.pose_error(fit) < 0.01 and any("no views" in warning for warning in fit.warnings)
    for wrong in (with_wrong_joint(case, 2, 0.5), replace(case, robot=resized(case.robot, 0.9))):
        with pytest.raises(ReferencingError):
            wrong.fit()


def test_a_cloud_from_one_side_is_not_blamed_for_the_back(data):
    case = without_views(real_case(3))
    assert case.surface_error(case.fit()) < 0.025


def test_gaps_show_the_part_that_is_off(walked):
    case = with_wrong_joint(walked, 2, -0.6)
    given = case.scan, case.robot, case.joints, case.scan_from_base, ReferencingSettings()
    points, gaps, tolerance = surface_gaps(*given)
    from_tip, from_base = (
        np.linalg.norm(apply(invert(pose), points), axis=1) / case.robot.reach
        for pose in (case.robot.tip_pose(case.joints), np.eye(4))
    )
    assert np.nanmedian(gaps[from_base < 0.3]) < tolerance / 3
    assert np.nanmedian(gaps[from_tip < 0.15]) > 2 * tolerance
