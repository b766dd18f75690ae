"""`--up` stands the seed upright."""

import numpy as np
import pytest

from holocell.geometry.transforms import from_xyz_rpy
from holocell.referencing.upright import upright_seed


def test_yaw_turns_about_the_named_axis():
    assert np.allclose(upright_seed((1, 2, 3), 0.5, "z", None), from_xyz_rpy((1, 2, 3), (0, 0, 0.5)))
    y_up = upright_seed((0, 0, 0), np.pi / 2, "y", None)
    assert np.allclose(y_up[:3, 2], (0, 1, 0)) and np.allclose(y_up[:3, 0], (0, 0, -1))


@pytest.mark.parametrize(("headings", "tilt"), [((0, 1, 2), (1, 0.4, 2)), ((0.7,), (np.pi / 2, 0, 0))])
def test_an_unknown_up_is_told_from_a_sensor_that_looks_down(headings, tilt):
    scan_from_level = from_xyz_rpy((0, 0, 0), tilt)
    views = np.array([scan_from_level @ from_xyz_rpy((0, 0, 0), (-2.1, 0, yaw)) for yaw in headings])
    assert np.allclose(upright_seed((0, 0, 0), 0, "unknown", views)[:3, 2], scan_from_level[:3, 2])
