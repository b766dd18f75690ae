import numpy as np
import pytest

from holocell.control.approval import check_rest
from holocell.control.gate import Gate
from holocell.control.status import Status
from holocell.errors import InputError, MotionRefusedError
from holocell.geometry.trajectory import Trajectory
from holocell.settings.cell import CellSettings
from holocell.settings.gate import GateSettings
from holocell.workspace.grid import OCCUPIED

MAX_ACCELERATION = np.array([2.0, 1.0])


def tip_speeds(commands):
    turn, slide = np.transpose(commands)
    return np.abs(np.diff((0.8 + slide + 0.01j) * np.exp(1j * turn))) / 0.01


def accelerations(commands, ticks):
    """Each joint's greatest, over spans of `ticks`, from rest and to rest."""
    rows = np.pad(commands, ((2 * ticks, 2 * ticks), (0, 0)), mode="edge")
    changes = rows[2 * ticks :] - 2 * rows[ticks:-ticks] + rows[: -2 * ticks]
    return np.abs(changes).max(axis=0) / (0.01 * ticks) ** 2


@pytest.fixture
def moving(bench):
    run = bench()
    run.step(250)
    assert run.gate.status.state == "moving"
    return run


@pytest.mark.parametrize(("asked", "limit"), [(None, 0.25), (0.05, 0.05), (0.6, 0.6)])
def test_a_held_move_arrives_at_the_speed_allowed(bench, asked, limit):
    run = bench(speed=asked)
    run.until("idle")
    assert run.gate.status == Status("idle", "", "plan", 1.0)
    assert run.commands[-1] == pytest.approx([1.0, 0.2])
    assert 0.95 * limit < tip_speeds(run.commands).max() <= limit
    assert run.stays_still()


@pytest.mark.parametrize("speed", [0.25, 1.0])
@pytest.mark.parametrize("seed", range(4))
def test_commands_keep_to_the_path_and_the_limits_however_the_control_is_tapped(bench, seed, speed):
    rng, run = np.random.default_rng(seed), bench(speed=speed)
    while run.gate.status.state != "idle":
        run.step(rng.integers(1, 110 if run.held else 40))
        run.held = not run.held
    commands = np.array(run.commands)
    assert run.gate.status.reason == ""
    assert commands[:, 1] == pytest.approx(commands[:, 0] * 0.2)
    assert (np.diff(commands[:, 0]) >= 0).all()
    assert tip_speeds(commands).max() <= speed
    assert (accelerations(commands, 10) <= MAX_ACCELERATION * 1.02).all()
    assert (accelerations(commands, 1) * 0.01 <= MAX_ACCELERATION * 0.03).all()


def test_a_plan_of_few_rows_is_slowed_so_that_its_corners_are_no_jolt(boom, bench):
    run = bench(Trajectory(boom.joint_names, [0, 1, 2], [[0, 0], [0.25, 0], [0, 0]]))
    run.until("idle")
    assert accelerations(run.commands, 1)[0] * 0.01 <= 0.0401


def test_a_plan_that_goes_nowhere_arrives_without_a_command(boom, bench):
    run = bench(Trajectory(boom.joint_names, [0], [[0.3, 0.1]]))
    run.until("idle")
    assert (run.gate.status.reason, run.sent) == ("", 0)


def test_nothing_moves_until_the_control_is_held_for_this_plan(bench):
    run = bench()
    run.held = None
    run.gate.hold("another plan", True, run.now)
    assert run.stays_still()
    assert run.gate.status.reason == "hold-to-run is not held"


def test_letting_go_brakes_at_once_and_pressing_goes_on(moving):
    moving.held = False
    moving.step()
    assert moving.gate.status.state == "braking"
    assert moving.until("waiting") < 0.3
    assert moving.stays_still()
    moving.held = True
    moving.until("idle")
    assert moving.gate.status.progress == 1


def test_a_release_counts_whichever_plan_it_names(moving):
    moving.gate.hold("", False, moving.now)
    moving.held = None
    assert moving.until("braking") < 0.015


def test_after_a_silence_the_control_must_be_let_go_and_pressed_again(moving):
    moving.held = None
    assert 0.19 < moving.until("braking") < 0.22
    moving.held = True
    moving.until("waiting")
    assert moving.stays_still()
    moving.held = False
    moving.step()
    moving.held = True
    assert not moving.stays_still()


@pytest.mark.parametrize(
    ("fault", "within", "reason"),
    [("arm_reports", 0.22, "went silent"), ("arm_follows", 0.23, "frozen")],
)
def test_an_arm_that_goes_silent_or_sticks_ends_the_move_for_good(moving, fault, within, reason):
    setattr(moving, fault, False)
    assert moving.until("braking") < within
    setattr(moving, fault, True)
    moving.until("idle")
    assert reason in moving.gate.status.reason
    assert moving.stays_still()


def test_an_arm_that_runs_ahead_is_stopped_at_once(moving):
    moving.joints = moving.commands[-1] + [0, 0.01]
    moving.step()
    assert moving.gate.status.state == "braking"
    assert "slide is off" in moving.gate.status.reason


def test_joints_that_are_not_numbers_are_not_taken_as_fresh(moving):
    moving.arm_reports = False
    moving.step(15)
    with pytest.raises(InputError):
        moving.gate.arm.observe([np.nan, 0], moving.now)
    assert moving.until("braking") < 0.07


def test_stop_brakes_within_the_limits_and_nothing_restarts(moving):
    moving.gate.stop("the operator stopped it")
    moving.gate.stop("a later reason")
    assert moving.until("idle") < 0.3
    assert moving.stays_still()
    assert moving.gate.status.reason == "the operator stopped it"
    assert (accelerations(moving.commands, 10) <= MAX_ACCELERATION * 1.02).all()


def test_a_trailing_arm_must_reach_its_place_before_it_goes_on(bench):
    run = bench(lag_ticks=30)
    run.step(250)
    run.held = False
    run.until("waiting")
    run.held, rest = True, run.commands[-1]
    assert run.until("moving") > 0.1
    assert np.abs(run.joints - rest).max() <= 0.002
    run.until("idle")
    assert run.gate.status.reason == ""


def test_an_arm_pushed_back_along_its_path_while_at_rest_does_not_go_on(moving):
    moving.held = False
    moving.until("waiting")
    moving.joints, moving.arm_follows, moving.held = moving.commands[-25], False, True
    assert moving.stays_still()
    assert moving.gate.status.state == "idle"
    assert "not following" in moving.gate.status.reason


def test_a_move_is_refused_without_joints_from_a_moved_start_or_during_another(boom, moving):
    gate = Gate(boom, GateSettings())
    with pytest.raises(MotionRefusedError, match="no joint states"):
        gate.start(moving.move, 0)
    gate.arm.observe([0.003, 0], 0)
    with pytest.raises(MotionRefusedError, match=r"has moved .* turn is off by 0\.003"):
        gate.start(moving.move, 0)
    with pytest.raises(MotionRefusedError, match="another plan"):
        moving.gate.start(moving.move, moving.now)


def test_a_start_that_moves_after_approval_drops_the_plan(bench):
    run = bench()
    run.joints, run.arm_follows = np.array([0.01, 0]), False
    assert run.stays_still()
    assert run.gate.status.state == "idle"


def test_a_changed_scene_halts_the_arm_until_it_is_found_clear_and_the_operator_presses_again(moving):
    gate = moving.gate
    gate.observe_scene()
    assert moving.until("waiting") < 0.3
    gate.run.checked_scene = gate.scene
    assert moving.stays_still()
    assert "the scene has changed; let go" in gate.status.reason
    moving.held = False
    moving.step()
    gate.observe_scene()
    moving.held = True
    assert moving.stays_still()
    gate.run.checked_scene = gate.scene
    moving.until("idle")
    assert gate.status.progress == 1


def test_only_the_way_ahead_of_the_arm_is_checked_again(bench, swing, checker_with):
    run, blocked = bench(swing((2.5, 0), 4)), checker_with(OCCUPIED)
    run.step(300)
    assert run.move.request.trajectory.positions[run.gate.run.first_row, 0] < run.joints[0]
    with pytest.raises(MotionRefusedError, match="blocked"):
        check_rest(run.move, run.gate.run.first_row, blocked, CellSettings())
    while run.joints[0] < 2:
        run.step()
    check_rest(run.move, run.gate.run.first_row, blocked, CellSettings())


def test_a_stalled_gate_makes_no_jump(moving):
    moving.now += 0.15
    moving.step(5)
    moving.now += 3
    moving.until("waiting")
    assert tip_speeds(moving.commands).max() <= 0.25


def test_lost_tracking_brakes_drops_the_plan_and_bars_others_until_the_arm_is_found(moving):
    moving.gate.observe_tracking("the headset jumped")
    moving.until("idle")
    assert moving.gate.status.reason == "tracking was lost"
    assert (accelerations(moving.commands, 10) <= MAX_ACCELERATION * 1.02).all()
    assert moving.stays_still()
    moving.gate.arm.observe(moving.commands[0], moving.now)
    with pytest.raises(MotionRefusedError, match="the headset jumped"):
        moving.gate.start(moving.move, moving.now)
    moving.gate.observe_tracking("")
    moving.gate.start(moving.move, moving.now)
    assert moving.gate.status.state == "waiting"
