"""The gate under the limits of separation monitoring, when those are late or meant for another move."""

import numpy as np
import pytest

from holocell.control.approval import Request, approve
from holocell.control.gate import Gate
from holocell.control.grab import Grab
from holocell.control.speed_rules import SEPARATION
from holocell.control.steering import Steering
from holocell.geometry.transforms import transform
from holocell.human.body import Body, Capsule
from holocell.human.roster import limits_by_mode
from holocell.human.separation import SeparationMonitor
from holocell.human.stopping import Stopping
from holocell.settings.cell import CellSettings

SETTINGS = CellSettings()


def play(gate, ticks, limit, start=0):
    """Step with an arm that obeys at once, and return the last command."""
    for tick in range(start, start + ticks):
        gate.arm.observe(gate.arm.commanded, tick / 100)
        if limit is not None:
            gate.observe_limit(limit, "", tick / 100, SEPARATION)
        command = gate.step(tick / 100)
    return command


def automatic(robot):
    gate = Gate(robot, SETTINGS.gate)
    gate.set_mode("automatic")
    play(gate, 1, 1.0)
    return gate


def test_a_late_limit_brakes_the_arm_before_its_silence_drops_the_plan(free, swing):
    gate = automatic(free.robot)
    gate.start(approve(Request("plan", swing()), free, 0, SETTINGS), 0)
    cruising = play(gate, 100, 1.0).velocities[0]
    assert play(gate, 15, None, 100).velocities[0] < 0.8 * cruising
    assert play(gate, 60, 1.0, 115).velocities[0] > cruising


def test_a_limit_meant_for_a_move_that_brakes_better_is_scaled_down(free, swing):
    gate = automatic(free.robot)
    move = approve(Request("plan", swing((0.0, 0.3), 1.3), speed=1.0), free, 0, SETTINGS)
    before = gate.start(move, 0)
    before.braking *= 8
    play(gate, 1, 1e-9)
    gate.stop("next")
    play(gate, 300, 1e-9)
    after, gap = gate.start(move, 3.0), 1.2
    limit = Stopping(SETTINGS.separation, before.braking).speed(gap)
    play(gate, 45, limit, 300)
    assert 0 < after._clock.pace * move.top_speed <= Stopping(SETTINGS.separation, after.braking).speed(gap)
    play(gate, 80, limit, 345)
    assert after._clock.pace == pytest.approx(min(move.pace, limit / move.top_speed))


@pytest.mark.parametrize("target", [(1.5, 0.0), (0.0, 0.3)])
def test_a_guided_arm_is_at_rest_in_time_for_a_bystander(free, target):
    settings = SETTINGS.separation.model_copy(update={"reaction_time": 0.02})
    monitor, gate = SeparationMonitor(free.robot, settings), Gate(free.robot, SETTINGS.gate)
    gate.set_mode("guide", may_enter_unseen=True)
    grab, steering, moved = Grab(gate), Steering(free, np.zeros(2), True, SETTINGS), []
    ball = Body("bob", (Capsule("torso", np.zeros(3), np.zeros(3), 0.0),))
    for tick in range(170):
        now, joints = tick / 100, gate.arm.commanded
        # Straight down on to the turning axis, so that the arm's own travel takes nothing from the gap.
        bob = ball.transformed(transform(translation=(0, 0, 3.0 - settings.human_speed * now)))
        limits = limits_by_mode(monitor, joints, [bob], gate.braking or 0.1, "")
        gate.arm.observe(joints, now)
        gate.observe_limit(limits["guide"].speed, "", now, SEPARATION)
        grab.pull(lambda: target, now)
        if tick % 2 and gate.run and (wish := gate.run.wish()):
            gate.run.extend(steering.stretch(wish))
        if gate.step(now):
            moved.append(limits["guide"].distance)
    assert len(moved) > 100
    assert min(moved) >= settings.intrusion + settings.arm_error
