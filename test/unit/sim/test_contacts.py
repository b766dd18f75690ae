from dataclasses import replace

import numpy as np
import pytest

from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy
from holocell.sim.arm import SimArm
from holocell.sim.contacts import TrueContacts
from holocell.sim.solids import Box, Cylinder, Shell

# The bar's side, 1 cm from its axis, meets the plate's near corner (0.005, 0.7).
FIRST_TOUCH = np.arctan2(0.7, 0.005) - np.arcsin(0.01 / np.hypot(0.7, 0.005))


def run(arm, goal, seconds, dt=0.01):
    arm.command(goal)
    for _ in range(round(seconds / dt)):
        arm.step(dt)


def test_contact_begins_at_the_angle_that_geometry_gives(pointer_world):
    truth = TrueContacts(pointer_world)
    assert truth.at([FIRST_TOUCH - 1e-3]) == ()
    assert truth.at([FIRST_TOUCH + 1e-3]) == (("bar", "plate"),)


def test_a_thin_plate_between_two_clear_rows_is_found(pointer_world):
    truth = TrueContacts(pointer_world)
    assert truth.at([0.0]) == truth.at([2.9]) == ()
    assert truth.along([[0.0], [2.9]]) == (("bar", "plate"),)
    assert truth.along([[0.0], [-2.9], [1.5]]) == ()


@pytest.mark.parametrize(
    "solid",
    [
        Box("tank", from_xyz_rpy((0, 0, 0.5)), (3, 3, 0.5)),
        Cylinder("tank", from_xyz_rpy((0, 0, 0.5)), 2, 0.5),
    ],
)
def test_a_link_wholly_inside_a_solid_touches_it(pointer_world, solid):
    assert TrueContacts(replace(pointer_world, obstacles=(solid,))).at([0.0]) == (("bar", "tank"),)


def test_a_second_arm_can_be_hit(pointer_world, pointer):
    other = Shell("other", from_xyz_rpy((0.7, 0.5, 0.005), (0, 0, np.pi)), pointer.mesh([0.0], "collision"))
    truth = TrueContacts(replace(pointer_world, obstacles=(other,)))
    assert truth.at([0.0]) == ()
    assert truth.at([np.pi / 2]) == (("bar", "other"),)


def test_an_arm_folded_onto_itself_touches_itself(demo_world):
    truth = TrueContacts(replace(demo_world, obstacles=()))
    assert any("base_link" in pair for pair in truth.at(np.radians([0, 115, 65, 0, 0, 0])))


def test_the_arm_keeps_to_its_speed_limit_and_then_settles(pointer_world):
    arm = SimArm(pointer_world)
    run(arm, [-1.0], 0.5)
    assert arm.joints == pytest.approx([-0.5])
    run(arm, [-1.0], 1.0)
    assert arm.joints[0] == -1.0
    assert arm.collisions == 0


def test_the_arm_lags_by_its_time_constant(pointer_world):
    arm = SimArm(pointer_world, lag=0.1)
    run(arm, [0.01], 0.1)
    assert arm.joints == pytest.approx([0.01 * (1 - np.exp(-1))])


@pytest.mark.parametrize("dt", [0.01, 3.0])
def test_each_pass_through_a_solid_counts_once(pointer_world, dt):
    arm = SimArm(pointer_world)
    run(arm, [2.0], 3.0, dt)
    assert arm.collisions == 1
    run(arm, [0.0], 3.0, dt)
    assert arm.contacts == [("bar", "plate")] * 2


@pytest.mark.parametrize("command", [[np.nan], [0.1, 0.2], [3.5]])
def test_a_bad_command_is_refused_and_moves_nothing(pointer_world, command):
    arm = SimArm(pointer_world)
    with pytest.raises(InputError, match="the arm's command"):
        arm.command(command)
    arm.step(1.0)
    assert arm.joints[0] == 0
