import numpy as np
import pytest
from simulated_mocap import MOCAP_FROM_WORLD

from holocell.errors import AlignmentError
from holocell.geometry.rigid_fit import fit_rigid
from holocell.geometry.transforms import apply, is_rigid
from holocell.settings.alignment import AlignmentSettings
from holocell.tracking.alignment import align_points

POINTS = np.array([(0, 0, 0), (1, 0, 0), (0, 2, 0), (0.3, 0.2, 1), (1, 1, 0.5)])
LINE = np.array([(0, 0, 0), (1, 0.01, 0), (2, 0, 0)])


@pytest.mark.parametrize("count", [3, 5])
def test_finds_the_transform(count):
    found = align_points(apply(MOCAP_FROM_WORLD, POINTS[:count]), POINTS[:count], AlignmentSettings())
    np.testing.assert_allclose(found.mocap_from_world, MOCAP_FROM_WORLD, atol=1e-9)


def test_a_fit_is_never_a_reflection():
    assert is_rigid(fit_rigid(-POINTS, POINTS))


@pytest.mark.parametrize(
    ("in_mocap", "in_world", "cause"),
    [
        (POINTS[:2], POINTS[:2], "three or more"),
        (POINTS[:4], POINTS, "three or more"),
        (LINE, LINE, "collinear"),
        (0 * LINE, 0 * LINE, "collinear"),
        (1000 * POINTS, POINTS, "1000 times"),
        (-POINTS, POINTS, "mirror"),
        (POINTS * np.nan, POINTS, "finite"),
        (POINTS + np.outer([0, 0, 0, 1, 0], (0, 0, 0.3)), POINTS, "point 4"),
    ],
)
def test_refuses(in_mocap, in_world, cause):
    with pytest.raises(AlignmentError, match=cause):
        align_points(in_mocap, in_world, AlignmentSettings())
