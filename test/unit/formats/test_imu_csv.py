import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from holocell.errors import FileError
from holocell.formats.imu_csv import read_fixes, read_imu

HEADER = "t,gx,gy,gz,ax,ay,az"


def rocking(rate=50, swing=0.3):
    """Six seconds of an IMU that rocks about x, too gently for degrees to stand out by their size."""
    times, zeros = np.arange(6 * rate) / rate, np.zeros(6 * rate)
    gravity = Rotation.from_rotvec(np.outer(swing * np.sin(times), [-1, 0, 0])).apply([0, 0, 9.81])
    return np.column_stack([times, swing * np.cos(times), zeros, zeros, gravity])


def saved(folder, rows, header=HEADER):
    np.savetxt(folder / "imu.csv", rows, delimiter=",", header=header, comments="")
    return folder / "imu.csv"


def fixes(folder, text, imu=None):
    (folder / "fixes.csv").write_text(text)
    return read_fixes(folder / "fixes.csv", imu)


@pytest.mark.parametrize(
    ("time", "gyro", "accel"),
    [(1, 1, 1), (1e3, 1, 1), (1e9, 1, 1 / 9.80665), (1, 180 / np.pi, 1), (1e6, 180 / np.pi, 1 / 9.80665)],
)
def test_units_are_told_from_the_numbers(tmp_path, time, gyro, accel):
    log = read_imu(saved(tmp_path, rocking() * np.repeat([time, gyro, accel], [1, 3, 3])))
    np.testing.assert_allclose(log.samples[:, :7], rocking(), atol=1e-9)
    assert len(log.warnings) == 3 - (time, gyro, accel).count(1)


def test_a_header_names_columns_and_units(tmp_path):
    header = "Time (ms),acc_x [g],acc_y [g],acc_z [g],Gyro X (deg/s),Gyro Y (deg/s),Gyro Z (deg/s),temp"
    rows = rocking()[:, [0, 4, 5, 6, 1, 2, 3, 0]] * np.repeat(
        [1e3, 1 / 9.80665, 180 / np.pi, 1], [1, 3, 3, 1]
    )
    log = read_imu(saved(tmp_path, rows, header), axes="y,-x,z")
    expected = rocking()[:, [0, 2, 1, 3, 5, 4, 6]] * [1, 1, -1, 1, 1, -1, 1]
    np.testing.assert_allclose(log.samples[:, :7], expected, atol=1e-9)
    assert not log.warnings


def test_doubtful_logs_are_refused(tmp_path):
    for rows, options, cause in (
        (rocking() * [1, 1, 1, 1, 1670, 1670, 1670], {}, "gravity neither"),
        (rocking() * [1, 1, 1, 1, 0, 0, 0], {}, "gravity neither"),
        (rocking(), {"accel_unit": "g"}, "holds gravity in m/s2"),
        (rocking(), {"gyro_unit": "rpm"}, "no unit of gyro"),
        (rocking(200) * [200, 1, 1, 1, 1, 1, 1], {}, "seconds or milliseconds"),
        (rocking()[:1], {}, "fewer than two"),
    ):
        with pytest.raises(FileError, match=cause):
            read_imu(saved(tmp_path, rows), **options)
    with pytest.raises(FileError, match="no column az"):
        read_imu(saved(tmp_path, rocking()[:, :6], HEADER[:-3]))


def test_a_low_rate_broken_rows_and_mismatched_axes_are_warned_of(tmp_path):
    rows = rocking(10)
    rows[7, 2] = np.nan
    skipped, slow = read_imu(saved(tmp_path, rows)).warnings
    assert "skipped 1 row" in skipped and "too low" in slow
    mirrored = rocking(swing=1.0) * [1, -1, 1, 1, 1, 1, 1]
    assert "same right-handed axes" in read_imu(saved(tmp_path, mirrored), gyro_unit="rad/s").warnings[-1]


@pytest.mark.parametrize(
    "text",
    [
        "t,x,y,z,qx,qy,qz,qw,arrived\n1,1,2,3,,,,,2.5\n2,4,5,6,,,,,\n3,,,,,,,,\n",
        "t,x,y,z,arrived\n1,1,2,3,2.5\n2,4,5,6,2\n",
        "1,1,2,3,2.5\n2,4,5,6,2\n",
        "t,x [mm],y [mm],z [mm],arrived\n1000,1000,2000,3000,2500\n2000,4000,5000,6000,2000\n",
    ],
)
def test_fixes_come_in_the_order_of_arrival(tmp_path, text):
    log = fixes(tmp_path, text, read_imu(saved(tmp_path, rocking())))
    np.testing.assert_allclose(log.rows, [[2, 4, 5, 6, *[np.nan] * 4], [1, 1, 2, 3, *[np.nan] * 4]])
    np.testing.assert_allclose(log.arrived, [2, 2.5])


def test_doubtful_fixes_are_refused(tmp_path):
    imu = read_imu(saved(tmp_path, rocking()))
    for text, cause in (
        ("1,0,0,0,0,0,0,2\n", "line 1: the quaternion has length 2"),
        ("t,x,y,z\n", "no fixes"),
        ("1700000000,0,0,0\n1700000001,0,0,0\n", "one clock"),
        ("1,0,0,0\n2,300,0,0\n3,0,200,0\n", "not metres"),
    ):
        with pytest.raises(FileError, match=cause):
            fixes(tmp_path, text, imu)


def test_logs_shorter_than_the_window_of_the_unit_check_are_read(tmp_path):
    for count in range(2, 40, 3):
        assert len(read_imu(saved(tmp_path, rocking(swing=0.01)[:count])).samples) == count
