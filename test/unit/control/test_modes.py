"""Guide and automatic mode, and what slows or stops every mode."""

import json
from collections import deque

import numpy as np
import pytest

from holocell.control.approval import Request, approve, check_rest
from holocell.control.event_file import append_event
from holocell.control.gate import Gate
from holocell.control.grab import Grab
from holocell.control.guide_run import GuideRun
from holocell.control.steering import Steering
from holocell.control.ticker import Ticker
from holocell.errors import MotionRefusedError
from holocell.settings.cell import CellSettings
from holocell.workspace.grid import OCCUPIED, UNSEEN

SETTINGS = CellSettings()
MAX_ACCELERATION = np.array([2.0, 1.0])


class Rig:
    """The gate in one mode, with every signal that it needs, on a stepped clock."""

    def __init__(self, checker, mode, path=None, target=(1.5, 0.2), may_enter_unseen=False):
        self.checker, self.events, self.beats = checker, [], []
        self.gate = gate = Gate(checker.robot, SETTINGS.gate, lambda *event: self.events.append(event))
        self.grab, self.ticker = Grab(gate), Ticker(gate)
        self.now = self.ticker.due = 100.0
        self.target, self.limit, self.silent, self.held = target, None, set(), True
        self.source = ""
        self.commands, self._lag, self._steering = [np.zeros(2)], deque([np.zeros(2)] * 12), (None, None)
        gate.set_mode(mode, may_enter_unseen)
        gate.arm.observe(np.zeros(2), self.now)
        gate.rules.observe_head(self.now)
        if path is not None:
            gate.start(approve(Request("plan", path), checker, 0, SETTINGS), self.now)

    def step(self, ticks=1):
        gate = self.gate
        for _ in range(ticks):
            self._signals()
            if isinstance(gate.run, GuideRun) and len(self.commands) % 2 and "steering" not in self.silent:
                self._steer(gate.run)
            beats = self.ticker.tick(self.now + 1e-6)
            self.beats += beats
            self.commands += [beat.command.positions for beat in beats] or self.commands[-1:]
            self._lag.append(self.commands[-1])
            self._lag.popleft()
            self.now += 0.01

    def _signals(self):
        gate, now = self.gate, self.now
        if "joints" not in self.silent:
            gate.arm.observe(self._lag[0], now)
        if "limit" not in self.silent and self.limit is not None:
            gate.observe_limit(self.limit, "someone is near", now, self.source)
        if "operator" not in self.silent:
            gate.rules.observe_head(now)
            gate.hold("plan", self.held, now)
            if gate.mode == "guide":
                self.grab.pull(lambda: self.target, now) if self.held else self.grab.release()

    def _steer(self, run):
        if self._steering[0] is not run:
            self._steering = run, Steering(self.checker, run.start, self.gate.may_enter_unseen, SETTINGS)
        try:
            if wish := run.wish():
                run.extend(self._steering[1].stretch(wish))
        except MotionRefusedError as error:
            self.gate.stop(str(error))

    def comes_to_rest_for_good(self):
        self.step(80)
        sent = len(self.beats)
        self.step(60)
        return len(self.beats) == sent

    def speeds(self):
        turn, slide = np.transpose(self.commands)
        return np.abs(np.diff((0.8 + slide + 0.01j) * np.exp(1j * turn))) / 0.01

    def assert_within_limits(self):
        assert self.speeds().max() <= 0.25
        rows = np.pad(self.commands, ((12, 12), (0, 0)), mode="edge")[::4]
        assert (np.abs(np.diff(rows, 2, axis=0)) / 0.04**2 <= MAX_ACCELERATION * 1.02).all()
        assert (np.abs(np.diff(rows, 3, axis=0)) / 0.04**3 <= MAX_ACCELERATION / 0.08 * 1.5).all()
        assert all(not beat.lookahead.velocities[-1].any() for beat in self.beats if beat.lookahead)


@pytest.fixture
def rig(free, swing):
    return lambda mode: Rig(free, mode, None if mode == "guide" else swing((1.5, 0.2), 2.0))


def test_a_pull_is_followed_at_the_guiding_speed_and_lookaheads_agree_with_what_follows(free):
    run = Rig(free, "guide", target=(0.4, 0.1))
    run.step(450)
    assert run.commands[-1] == pytest.approx([0.4, 0.1], abs=1e-4)
    assert run.speeds().max() > 0.22
    run.assert_within_limits()
    sent = np.array([beat.command.positions for beat in run.beats])
    for index, beat in enumerate(run.beats[:150]):
        if beat.lookahead:
            assert beat.lookahead.positions[:9] == pytest.approx(sent[index : index + 9], abs=1e-9)


@pytest.mark.parametrize(
    ("block", "confirmed", "reason"),
    [(OCCUPIED, True, "blocked"), (UNSEEN, False, "unseen"), (UNSEEN, True, "held")],
)
def test_guiding_halts_short_of_what_lies_between_arm_and_target(checker_with, block, confirmed, reason):
    run = Rig(checker_with(block), "guide", target=(1.3, 0), may_enter_unseen=confirmed)
    run.step(750 if reason == "held" else 400)
    assert reason in run.gate.status.reason
    assert (run.commands[-1][0] > 1.29) == (reason == "held")
    assert run.checker.path_contact(run.commands) is None


@pytest.mark.parametrize(
    ("target", "reason"),
    [((np.nan, 0), "nan"), ((0, 0.4), "limits"), ((0.78, 0), "blocked"), ((0,), "got 1")],
)
def test_a_bad_target_brakes_at_once_and_needs_a_fresh_grab(checker_with, target, reason):
    run = Rig(checker_with(OCCUPIED), "guide", target=(-1.5, 0))
    run.step(80)
    run.target = target
    run.step(2)
    assert run.gate.status.state == "braking"
    run.target = (-1.5, 0)
    assert run.comes_to_rest_for_good()
    assert any(kind == "stop" and reason in text for kind, text in run.events)
    run.held = False
    run.step()
    run.held = True
    assert not run.comes_to_rest_for_good()


def test_the_arm_brakes_by_itself_when_the_steering_stalls(rig):
    run = rig("guide")
    run.step(100)
    run.silent = {"steering"}
    assert run.comes_to_rest_for_good()
    run.assert_within_limits()


def test_a_grab_from_before_guide_mode_does_not_count(free):
    run = Rig(free, "try")
    run.grab.pull(lambda: (1, 0), run.now)
    run.gate.set_mode("guide")
    run.step(50)
    assert not run.beats
    assert run.events[0][0] == "refusal"


def test_automatic_mode_needs_no_hold_but_a_head_or_a_speed_limit(rig):
    run = rig("automatic")
    move, run.held = run.gate.run.move, False
    run.step(100)
    assert run.gate.status.state == "moving"
    with pytest.raises(MotionRefusedError, match="Stop it first"):
        run.gate.set_mode("try")
    run.gate.lose_operator("gone")
    run.step(100)
    assert run.gate.mode == "try"
    run.gate.set_mode("automatic")
    run.gate.arm.observe(np.zeros(2), later := run.now + 1)
    with pytest.raises(MotionRefusedError, match="head is not tracked"):
        run.gate.start(move, later)
    run.gate.observe_limit(1, "", later)
    run.gate.start(move, later)


@pytest.mark.parametrize("mode", ["try", "guide", "automatic"])
def test_the_override_and_the_speed_limit_slow_every_mode(rig, mode):
    run = rig(mode)
    run.step(400)
    run.limit = 0.04
    run.step(100)
    assert 0.01 < run.speeds()[-30:].max() <= 0.04
    run.limit = np.inf
    run.gate.set_override(0.1)
    run.step(100)
    assert 0.005 < run.speeds()[-30:].max() <= 0.025
    run.assert_within_limits()


@pytest.mark.parametrize("halt", [Gate.pause, lambda gate: gate.observe_limit(0, "near", 101)])
def test_resume_goes_on_with_the_same_plan(rig, halt):
    run = rig("automatic")
    run.step(100)
    halt(run.gate)
    run.limit = 1
    assert run.comes_to_rest_for_good()
    assert run.gate.is_paused
    run.gate.resume()
    assert not run.comes_to_rest_for_good()


@pytest.mark.parametrize(("mode", "goes_on"), [("automatic", True), ("try", False), ("guide", False)])
def test_only_automatic_mode_goes_on_by_itself_when_a_person_leaves(rig, mode, goes_on):
    run = rig(mode)
    run.source, run.limit = "separation", 1.0
    run.step(60)
    run.limit = 0.0
    assert run.comes_to_rest_for_good()
    run.limit = 1.0
    assert run.comes_to_rest_for_good() != goes_on


def test_limits_are_kept_by_source_and_mode(boom):
    gate = Gate(boom, SETTINGS.gate)
    gate.observe_limit(0.1, "", 0, "scanner")
    gate.observe_limit(0.0, "near", 0, "separation")
    gate.observe_limit(0.2, "", 0, "separation", "guide")
    assert gate.speed == 0
    gate.set_mode("guide")
    assert gate.speed == 0.1
    gate.observe_limit(1, "", 5, "scanner")
    assert "separation went silent" in gate.rules.silence(5)
    gate.observe_limit(1, "", 5, "separation", "giude")
    assert "giude" in gate.rules.objection


def test_automatic_mode_says_whom_it_does_not_protect(boom):
    gate = Gate(boom, SETTINGS.gate)
    gate.arm.observe(np.zeros(2), 0)
    gate.rules.observe_head(0)
    assert not gate.rules.warning(0)
    gate.set_mode("automatic")
    assert "does not stop for people" in gate.rules.warning(0)
    with pytest.raises(MotionRefusedError, match="people:=true"):
        gate.start_work(0)
    gate.rules.sources.add("separation")
    with pytest.raises(MotionRefusedError, match="went silent"):
        gate.start_work(0)
    assert not gate.rules.warning(0)
    assert "operator's head" in gate.rules.warning(1)


@pytest.mark.parametrize(
    "end",
    [
        lambda gate: gate.stop("stopped"),
        lambda gate: gate.lose_operator("gone"),
        lambda gate: gate.set_mode("automatic"),
        lambda gate: gate.observe_scene(),
        lambda gate: gate.observe_limit(0, "the door is open", 0, "door"),
        lambda gate: (gate.arm.observe(np.zeros(2), 1), gate.step(1)),
    ],
)
def test_a_stop_between_two_moves_ends_the_work(boom, end):
    gate = Gate(boom, SETTINGS.gate)
    gate.set_mode("automatic")
    gate.arm.observe(np.zeros(2), 0)
    gate.observe_limit(0, "near", 0, "separation")
    gate.start_work(0)
    gate.step(0)
    assert gate.is_working
    end(gate)
    gate.step(0)
    assert not gate.is_working


FAULTS = {
    "stop": lambda run: run.gate.stop("stopped"),
    "pause": lambda run: run.gate.pause(),
    "scene": lambda run: run.gate.observe_scene(),
    "tracking": lambda run: run.gate.observe_tracking("lost"),
    "zero": lambda run: setattr(run, "limit", 0.0),
    "nan": lambda run: setattr(run, "limit", np.nan),
    "joints": lambda run: run.silent.add("joints"),
    "limit": lambda run: run.silent.add("limit"),
    "operator": lambda run: run.silent.add("operator"),
}


@pytest.mark.parametrize("mode", ["try", "guide", "automatic"])
@pytest.mark.parametrize("first", FAULTS)
def test_random_faults_brake_in_time_within_the_limits_and_nothing_restarts(rig, mode, first):
    rng, run = np.random.default_rng(list((mode + first).encode())), rig(mode)
    for _ in range(4):
        run.gate.set_override(rng.uniform(0.3, 1))
        run.limit = None if first == "operator" else rng.uniform(0.1, 0.4)
        run.target = rng.uniform((-3, 0.02), (3, 0.28))
        run.step(rng.integers(10, 50))
    assert run.gate.status.state == "moving"
    FAULTS[first](run)
    run.step(22)
    assert run.gate.status.state != "moving"
    for name in rng.choice(list(FAULTS), 2):
        FAULTS[name](run)
        run.step(rng.integers(1, 10))
    run.silent, run.limit = set(), 1.0
    run.gate.observe_tracking("")
    if run.gate.run is not None:
        run.gate.run.checked_scene = run.gate.scene
    assert run.comes_to_rest_for_good()
    run.assert_within_limits()
    assert any(kind == "stop" for kind, _ in run.events)


def test_missed_ticks_are_spent_as_the_driver_was_told(rig):
    run = rig("automatic")
    run.step(150)
    told = next(beat for beat in reversed(run.beats) if beat.lookahead)
    missed = run.ticker.tick(run.now + 0.171)[:-1]
    rows = [min(round((beat.time - told.time) / 0.01), len(told.lookahead.positions) - 1) for beat in missed]
    assert max(rows) > 13
    positions = np.array([beat.command.positions for beat in missed])
    assert positions == pytest.approx(told.lookahead.positions[rows], abs=1e-9)


def test_a_long_stall_drops_the_plan_without_a_command(rig):
    run = rig("automatic")
    run.step(150)
    assert run.ticker.tick(run.now + 2) == []
    assert "held up" in run.gate.status.reason


def test_a_confirmation_covers_no_unseen_space_that_appears_later(free, checker_with, swing):
    unseen, path = checker_with(UNSEEN), swing()
    move = approve(Request("plan", path, confirm_unseen=True), free, 1, SETTINGS)
    with pytest.raises(MotionRefusedError, match="did not show"):
        check_rest(move, 0, unseen, SETTINGS)
    with pytest.raises(MotionRefusedError, match="did not show"):
        approve(move.request, unseen, 2, SETTINGS)
    check_rest(approve(Request("plan", path, confirm_unseen=True), unseen, 1, SETTINGS), 0, unseen, SETTINGS)


def test_the_log_is_bounded_and_outlives_a_torn_line(tmp_path):
    path = tmp_path / "gate.jsonl"
    path.write_text('{"time": "20')
    append_event(path, 500, 0, "stop", "two\nlines", "")
    assert json.loads(path.read_text().splitlines()[1])["text"] == "two\nlines"
    for index in range(20):
        append_event(path, 500, index, "command", str(index), "")
    assert [file.stat().st_size <= 500 for file in tmp_path.iterdir()] == [True, True]
    assert json.loads(path.read_text().splitlines()[-1])["text"] == "19"
