import numpy as np
import pytest

from holocell.errors import InputError
from holocell.geometry.transforms import apply, from_xyz_rpy, invert
from holocell.handheld.placing import Placement, plane_from_points, workpiece_from_points

TRUTH = from_xyz_rpy((1, -2, 0.5), (0.3, -1.1, 2))
MODEL = np.array([[0, 0, 0], [0.3, 0, 0], [0.05, 0.2, 0]])
TOUCHED = apply(TRUTH, MODEL)


def test_plane():
    assert np.allclose(plane_from_points(TOUCHED, seen_from=apply(TRUTH, (0, 0, 0.2))), TRUTH)
    with pytest.raises(InputError, match="mirror"):
        plane_from_points(TOUCHED[[0, 2, 1]], seen_from=apply(TRUTH, (0, 0, 0.2)))


@pytest.mark.parametrize("third", [(0.15, 0.02, 0), (0, 0, 0), (2, 0.3, 0)])
def test_points_near_a_line(third):
    with pytest.raises(InputError, match="one line"):
        plane_from_points([*MODEL[:2], third])


def test_workpiece_from_shaky_touches():
    shaky = TOUCHED + np.random.default_rng(0).normal(0, 0.001, (3, 3))
    assert np.abs(apply(workpiece_from_points(shaky, MODEL), MODEL) - TOUCHED).max() < 0.002


@pytest.mark.parametrize(
    ("touched", "reason"),
    [(TOUCHED[[1, 0, 2]], "mm apart"), (1.03 * TOUCHED, "mm apart"), (np.nan * TOUCHED, "finite")],
)
def test_touches_that_are_not_the_models(touched, reason):
    with pytest.raises(InputError, match=reason):
        workpiece_from_points(touched, MODEL)


def test_mirrored_workpiece():
    model = np.vstack([MODEL, (0.1, 0.1, 0.1)])
    with pytest.raises(InputError, match="mirror image"):
        workpiece_from_points(model * (1, 1, -1), model)


def test_a_tracked_item_moves_between_touches_is_followed_and_goes_stale():
    body_from_item = from_xyz_rpy((0.1, 0, 0.05), (1, 0, 0))
    placement = Placement("workpiece", tracked=True, model_points=MODEL)
    with pytest.raises(InputError, match="not being tracked"):
        placement.touch(0, TOUCHED[0])
    for step in range(8):
        now, truth = 0.02 * step, from_xyz_rpy((0.01 * step, 0, 0), (0, 0, 0.05 * step)) @ TRUTH
        followed = placement.track_body(now, truth @ invert(body_from_item))
        assert (followed is None) == (step <= 3)
        if 1 <= step <= 3:
            assert placement.touch(now, apply(truth, MODEL[step - 1])) == (step == 3)
    assert np.allclose(followed, truth) and np.allclose(placement.pose(now), truth)
    assert placement.pose(now + 0.11) is None
    assert "not being tracked" in placement.trouble(now + 0.11)


def test_touching_again_takes_the_old_place_away_and_a_refusal_starts_over():
    placement = Placement("plane", tracked=False, body_from_item=np.eye(4))
    assert np.allclose(placement.pose(1e9), np.eye(4))
    placement.touch(0, TOUCHED[0])
    assert placement.pose(0) is None and "point 2" in placement.trouble(0)
    placement.touch(0, TOUCHED[1])
    with pytest.raises(InputError, match="one line"):
        placement.touch(0, TOUCHED[1])
    assert [placement.touch(0, point) for point in TOUCHED] == [False, False, True]
    assert np.allclose(placement.pose(1e9), TRUTH)
