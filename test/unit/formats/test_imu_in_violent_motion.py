import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from holocell.formats import imu_units


def spinning(speed, radius, seconds):
    """An IMU on a wheel with a level axle, whose gyroscope reads 2% high."""
    times = np.arange(0, seconds, 0.005)
    accel = Rotation.from_rotvec(np.outer(-speed * times, [1, 0, 0])).apply([0, 0, 9.81])
    gyro = np.tile([1.02 * speed, 0, 0], (len(times), 1))
    return np.column_stack([times, gyro, accel - [0, speed**2 * radius, 0]])


@pytest.mark.parametrize(("speed", "radius", "seconds"), [(33, 0, 10), (25, 0.15, 10), (40, 0.02, 5)])
def test_fast_rotation_in_si_units_is_taken_as_it_is(speed, radius, seconds):
    samples = spinning(speed, radius, seconds)
    assert (imu_units.gyro_unit_of(samples), imu_units.accel_unit_of(samples)) == ("rad/s", "m/s2")
    assert imu_units.axes_warning(samples) is None
