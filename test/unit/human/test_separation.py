import numpy as np
import pytest

from benchmarks.human.approaches import monitored, recorded
from benchmarks.human.shuttle import FLOOR, Shuttle
from holocell.control.approval import ApprovedMove, Request
from holocell.control.gate import Gate
from holocell.control.pacing import pace_limits
from holocell.errors import InputError
from holocell.geometry.trajectory import Trajectory
from holocell.geometry.transforms import from_xyz_rpy
from holocell.human.body import Body, Capsule
from holocell.human.separation import SeparationMonitor
from holocell.human.stopping import BRAKE_DELAY, Stopping, deceleration_of
from holocell.robot.loading import DEMO_ARM, load_robot, parse_robot
from holocell.settings.cell import CellSettings
from holocell.settings.separation import SeparationSettings
from holocell.sim.worker import SimWorker
from holocell.workspace.regions import Attachment, Region, equipped

SETTINGS = SeparationSettings()
ZERO = np.zeros(6)
SPINNER = """<robot name="spinner"><link name="base"/>
  <link name="hub"><collision><geometry><box size="0.2 0.2 0.2"/></geometry></collision></link>
  <joint name="spin" type="continuous"><parent link="base"/><child link="hub"/>
    <origin xyz="0 0 0.8"/><axis xyz="0 0 1"/></joint>
</robot>"""


@pytest.fixture(scope="module")
def arm():
    return load_robot(DEMO_ARM)


@pytest.fixture(scope="module")
def monitor(arm):
    return SeparationMonitor(arm, SETTINGS)


def standing(person, x, is_stale=False):
    torso = Capsule("torso", np.array([x, 0, 1.5]), np.array([x, 0, 0.0]), 0.3)
    forearm = Capsule("left_forearm", np.array([x, 0, 0.8]), np.array([x - 0.5, 0, 0.8]), 0.1)
    return Body(person, (torso, forearm), is_stale)


def test_the_distance_has_every_term_and_the_speed_inverts_it():
    stopping = Stopping(SETTINGS, 2.0)
    # The person for 0.26 + 0.5 s, the arm for 0.26 s and then braking, the intrusion, the arm's error.
    assert stopping.distance(1.0) == pytest.approx(2 * 0.76 + 0.26 + 0.25 + 0.1 + 0.02)
    for speed in (0.0, 0.01, 0.25, 3.0):
        assert stopping.speed(stopping.distance(speed)) == pytest.approx(speed)
    assert stopping.speed(0.3) == 0


@pytest.mark.parametrize("deceleration", [0, -1, np.nan, np.inf])
def test_a_deceleration_that_makes_no_sense_is_refused(deceleration):
    with pytest.raises(InputError, match="deceleration"):
        Stopping(SETTINGS, deceleration)


@pytest.mark.parametrize("goal", [(2, 0.3, 0, 0, 0, 0), (0, 0, 0, 0, 0, 2)])
def test_the_gate_stops_within_the_model_even_while_speeding_up(arm, goal):
    shares = np.linspace(0, 1, 201)
    path = Trajectory(arm.joint_names, shares * 3, np.outer(shares**2 * (3 - 2 * shares), goal))
    move = ApprovedMove(Request("plan", path), 0, *pace_limits(arm, path, 1.0, np.full(6, 2.0)))
    speed = move.pace * move.top_speed * 0.7
    stopping = Stopping(SeparationSettings(reaction_time=0.01), deceleration_of(move))
    durations = []
    for last_tick in (5, round((speed / stopping.deceleration) * 100), 150):
        gate, joints, moved = Gate(arm, CellSettings().gate), [ZERO], 0
        gate.arm.observe(ZERO, 0.0)
        gate.start(move, 0.0)
        for tick in range(last_tick + 150):
            gate.hold("plan", True, tick / 100)
            gate.arm.observe(joints[-1], tick / 100)
            gate.observe_limit(speed if tick < last_tick else 0.0, "test", tick / 100)
            command = gate.step(tick / 100)
            joints.append(joints[-1] if command is None else command.positions)
            moved += tick >= last_tick and gate.is_moving
        points = np.array(
            [arm.mesh(state, "collision").vertices for state in (joints[last_tick], joints[-1])]
        )
        assert 0 < np.linalg.norm(points[1] - points[0], axis=1).max() <= stopping.travel(speed)
        durations.append(moved / 100)
    assert stopping.time(speed) - BRAKE_DELAY / 2 < max(durations) <= stopping.time(speed)


def test_it_names_the_nearest_pair_and_never_overstates_their_distance(arm, monitor):
    limit = monitor.limit(ZERO, [standing("far", 5), standing("near", 3)], 1.5)
    assert (limit.person, limit.part) == ("near", "left_forearm")
    assert f"near's left forearm is {limit.distance:.2f} m from {limit.link}" == limit.reason
    assert arm.link_index[limit.link] >= arm.link_index["link_4"]
    true = np.linalg.norm(arm.mesh(ZERO, "collision").vertices - [2.5, 0, 0.8], axis=1).min() - 0.1
    assert true - 0.1 < limit.distance <= true
    assert np.linalg.norm(limit.body_point - [2.5, 0, 0.8]) == pytest.approx(0.1)
    assert np.linalg.norm(limit.body_point - limit.link_point) == pytest.approx(limit.distance)
    assert limit.speed == Stopping(SETTINGS, 1.5).speed(limit.distance) > 0


def test_the_limit_follows_the_arm_and_the_frame(monitor):
    body, turned = standing("one", 1.9), [np.pi / 2, 0, 0, 0, 0, 0]
    assert monitor.limit(ZERO, [body], 1.5).speed == 0 < monitor.limit(turned, [body], 1.5).speed
    moved = body.transformed(from_xyz_rpy((2, 0, 0)))
    further = monitor.limit(ZERO, [standing("one", 3.9)], 1.5)
    assert monitor.limit(ZERO, [moved], 1.5).speed == pytest.approx(further.speed)


@pytest.mark.parametrize(
    "body", [standing("two", 9, is_stale=True), Body("two", ()), standing("two", np.nan)]
)
def test_anyone_who_cannot_be_placed_stops_the_arm_unless_exempt(monitor, body):
    limit = monitor.limit(ZERO, [standing("one", 5), body], 1.5)
    assert (limit.speed, limit.person) == (0, "two")
    assert monitor.limit(ZERO, [standing("one", 5), body], 1.5, exempt=["two"]).speed > 0


def test_an_exemption_is_for_that_person_only(monitor):
    bodies = [standing("guide", 1), standing("other", 1.2)]
    assert monitor.limit(ZERO, bodies[:1], 1.5, exempt=["guide"]).speed == np.inf
    assert monitor.limit(ZERO, bodies, 1.5, exempt=["guide"]).speed == 0


def test_a_tool_on_a_joint_that_turns_for_ever_is_kept_away_too():
    arm = parse_robot(SPINNER, "spinner")
    lance = Attachment("lance", Region.sphere((1.5, 0, 0), diameter=0.2))
    monitor = SeparationMonitor(equipped(arm, [lance]), SETTINGS)
    limit = monitor.limit([20 * np.pi], [standing("one", 3)], 1.0)
    assert limit.link == "attached/lance"
    assert 0.65 < limit.distance <= 0.8
    assert monitor.limit([21 * np.pi], [standing("one", 3)], 1.0).distance > 2.2


def test_the_arm_is_at_rest_before_a_fast_worker_touches_it(arm):
    rng = np.random.default_rng(1)
    shuttle, hits, touches = Shuttle(arm, CellSettings(), rng), 0, 0
    for seed in range(3):
        worker = SimWorker(shuttle.target(rng), FLOOR, seed, speed=2.0, has_imus=seed == 1)
        approach = recorded(worker, shuttle, 0.5, SETTINGS)
        run, _ = monitored(worker, approach, SETTINGS)
        assert run.work > 1 and not approach.is_hit(run)
        touches += approach.is_touched(run)
        hits += approach.is_hit(approach.with_zone(0.0))
    assert touches and hits
