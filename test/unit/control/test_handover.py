import numpy as np
import pytest

from holocell.control.course import Course
from holocell.control.handover import Handover, columns_of
from holocell.errors import InputError, MotionRefusedError
from holocell.settings.cell import CellSettings

SPEED, BRAKING, BOTH = 0.3, 2.0, [0, 1]


def cruise(stamp, place):
    """0.12 s at a steady speed, and then to rest."""
    times = np.arange(28) * 0.01
    slowing = np.maximum(times - 0.12, 0)
    positions = place + SPEED * times - BRAKING * slowing**2 / 2
    velocities = (SPEED - BRAKING * slowing).round(9)
    return Course(stamp + times, np.outer(positions, [1, 0]), np.outer(velocities, [1, 0]))


def handover():
    return Handover(["swing", "lift"], CellSettings())


def test_the_old_course_holds_until_the_stamp_and_a_cubic_leads_to_the_first_point_ahead():
    old = Course(np.array([0.0, 4.0]), np.array([[0.0], [4.0]]), np.ones((2, 1)))
    new = Course(np.array([3.0, 5.0]), np.array([[2.0], [7.0]]), np.zeros((2, 1)))
    early, late = old.replaced(new, 2.0, 1.0), old.replaced(new, 2.0, 3.5)
    np.testing.assert_allclose([early.at(t)[0][0] for t in (1.5, 2, 2.5, 3, 9)], [1.5, 2, 2.125, 2, 7])
    np.testing.assert_allclose([late.at(t)[0][0] for t in (3.5, 4.25, 5)], [3.5, 5.4375, 7])
    with pytest.raises(InputError, match="in the past"):
        old.replaced(new, 2.0, 5.5)


def test_goals_with_jitter_and_delay_splice_smoothly_and_the_last_ends_at_rest():
    rng, driver, controller = np.random.default_rng(0), handover(), Course.resting(np.zeros(2), 0.0)
    stamps = np.cumsum(0.04 + rng.uniform(0, 0.001, 50))
    arrivals, speeds = stamps + rng.uniform(0, 0.03, 50), []
    for index, (stamp, arrival) in enumerate(zip(stamps, arrivals, strict=True)):
        if index > 3:
            speeds += [controller.at(t)[1][0] for t in np.linspace(arrivals[index - 1], arrival, 20)]
        start, goal = driver.take(cruise(stamp, SPEED * 0.04 * index), BOTH, np.zeros(2), stamp)
        assert not goal.velocities[-1].any()
        controller = controller.replaced(goal, start, arrival)
    np.testing.assert_allclose(speeds, SPEED, rtol=0.06)
    np.testing.assert_allclose(controller.at(99)[0], cruise(0, SPEED * 0.04 * 49).positions[-1])


def test_a_gate_that_goes_on_after_a_stall_is_refused():
    driver = handover()
    driver.take(cruise(0, 0), BOTH, np.zeros(2), 0)
    with pytest.raises(MotionRefusedError, match="swing jump"):
        driver.take(cruise(0.25, 0.012), BOTH, np.array([0.05, 0]), 0.25)


def test_a_move_starts_from_wherever_the_arm_was_left_and_nowhere_else():
    driver = handover()
    driver.take(cruise(0, 0), BOTH, np.zeros(2), 0)
    with pytest.raises(MotionRefusedError, match="swing jump"):
        driver.take(cruise(9, 1.2), BOTH, np.array([1.0, 0]), 9)
    driver.take(cruise(9, 1.0), BOTH, np.array([1.0, 0]), 9)
    np.testing.assert_allclose(driver.course.at(9.01)[0], [1, 0])


def test_a_joint_that_the_controller_lacks_may_not_move():
    handover().take(cruise(0, 0), [0], np.zeros(2), 0)
    with pytest.raises(MotionRefusedError, match="swing is to move"):
        handover().take(cruise(0, 0), [1], np.zeros(2), 0)
    with pytest.raises(InputError, match="the URDF lacks elbow"):
        columns_of(["elbow"], ["swing"], "the URDF")


def test_a_trajectory_that_ends_in_motion_or_holds_nan_is_refused():
    whole = cruise(0, 0)
    with pytest.raises(MotionRefusedError, match="end at rest"):
        handover().take(
            Course(whole.times[:5], whole.positions[:5], whole.velocities[:5]), BOTH, np.zeros(2), 0
        )
    with pytest.raises(InputError, match="finite"):
        cruise(0, np.nan)
