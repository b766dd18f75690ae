"""Faults in mid-motion, for the rostests and the benchmark alike.

Each asserts that the arm stops short, touches nothing, and stays there although the fault is over and
the hold-to-run messages come again.
"""

import copy
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np
import rospy
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from benchmarks.control.fault_rig import ROOT, Rig, wait_until
from holocell import msg, srv
from holocell.client import Region
from holocell.errors import HolocellError
from holocell.robot.loading import DEMO_ARM, load_robot

_SHOULDER = 1
_SWING = 1.0
"""The arm rises from its scanning pose by this much, or comes back [rad]."""
_UNDER_WAY = 0.04  # [rad]
_WATCH = 0.5  # [s]


@dataclass(frozen=True)
class Outcome:
    """The times from the fault to the command to brake, and to the arm's rest [s]."""

    braking: float
    rest: float


class NeverUnderWayError(AssertionError):
    """The arm was stopped before the fault, as happens with default timeouts on a busy machine."""


class _Motion:
    """One swing of the shoulder, and what is done to it."""

    def __init__(self, rig: Rig) -> None:
        wait_until(rig.is_still, "the arm to rest")
        self.rig, self.start, self.goal = rig, rig.place(), rig.home.copy()
        if rig.home[_SHOULDER] - self.start[_SHOULDER] < _SWING / 2:
            self.goal[_SHOULDER] -= _SWING
        self.error = ""
        self.broken_at = self.braked_at = self.rested_at = 0.0

    def far_tool(self) -> np.ndarray:
        """Return where the tool would end."""
        return load_robot(DEMO_ARM).tip_pose(self.goal)[:3, 3]

    def is_under_way(self) -> bool:
        if self.error:
            raise NeverUnderWayError(self.error)
        return np.abs(self.rig.place() - self.start).max() > _UNDER_WAY

    def suffer(self, fault: Callable[[], object], cause: str | None) -> None:
        """Return when the arm has stopped. The gate must give `cause`; None means that it is dead."""
        rig = self.rig
        wait_until(self.is_under_way, "the arm to set off")
        if rig.states[-1][1].state != "moving":
            raise NeverUnderWayError(rig.states[-1][1].reason)
        seen, self.broken_at = len(rig.states), time.time()
        fault()
        if cause is not None:
            said = wait_until(
                lambda: [when for when, state in rig.states[seen:] if cause in state.reason],
                f"the gate to say {cause!r}",
            )
            last_moving = max(
                when for when, state in rig.states if state.state == "moving" and when <= said[0]
            )
            self.braked_at = next(when for when, _ in rig.states[seen:] if when > last_moving)
        wait_until(rig.is_still, "the arm to stop")
        self.stopped = rig.place()
        self.rested_at = next(
            when for when, at in reversed(rig.joints) if np.abs(at - self.stopped).max() > 1e-4
        )
        if cause is None:
            last = rig.trajectories[-1][1]
            speeds = np.abs([point.velocities for point in last.points]).max(axis=1)
            slowing = last.points[np.flatnonzero(speeds >= 0.99 * speeds.max())[-1]]
            self.braked_at = (last.header.stamp + slowing.time_from_start).to_sec()

    def outcome(self, insist: Callable[[], object]) -> Outcome:
        """Check the arm while `insist` asks it to go on."""
        rig, until = self.rig, time.time() + _WATCH
        while rig.joints[-1][0] < until:
            insist()
            time.sleep(0.05)
            assert time.time() < until + 30, "the driver has lost its controller"
        since = [joints for when, joints in rig.joints if when > self.rested_at]
        assert np.abs(since - self.stopped).max() < 1e-3, "the arm moved again by itself"
        assert np.abs(self.stopped - self.goal).max() > _UNDER_WAY, "the arm went on to its goal"
        assert rig.collisions[-1][1].data == 0, "the arm touched something"
        return Outcome(self.braked_at - self.broken_at, self.rested_at - self.broken_at)


class _PlannedMove(_Motion):
    def begin(self) -> None:
        client = self.rig.client
        plan = client.plan_move(self.goal)

        def run() -> None:
            try:
                client.execute(plan, lambda: True, confirm_unseen=True)
            except HolocellError as error:
                self.error = str(error)

        self.operator = threading.Thread(target=run, daemon=True)
        self.operator.start()

    def held(self) -> msg.HoldToRun:
        return next(hold for _, hold in reversed(self.rig.holds) if hold.held)

    def end(self) -> Outcome:
        held = self.held()
        return self.outcome(lambda: self.rig.holder.publish(held))


@contextmanager
def _planned(rig: Rig) -> Iterator[_PlannedMove]:
    try:
        yield (move := _PlannedMove(rig))
    finally:
        rig.spoil = None
        if rig.holds:
            rospy.ServiceProxy("/cell/control/release", srv.ReleaseControl)(move.held().control_key)
        if hasattr(move, "operator"):
            wait_until(lambda: not move.operator.is_alive(), "the operator's move to end")
        rig.wait_for_gate()


def kill_gate(rig: Rig) -> Outcome:
    """The driver has only the last trajectory to go by, and the new gate must not take it up."""
    with _planned(rig) as move:
        move.begin()
        move.suffer(rig.killer("motion_gate"), None)
        rig.client.close()
        rig.client = rig.connect()
        return move.end()


def kill_bridge(rig: Rig) -> Outcome:
    """The cell goes on, and the bridge comes back."""
    with _planned(rig) as move:
        move.begin()
        rospy.delete_param("/cell/bridge/actual_port")
        move.suffer(rig.killer("bridge"), "bridge has gone")
        outcome = move.end()
    rig.client.close()
    rig.client = rig.connect()
    return outcome


def kill_client(rig: Rig) -> Outcome:
    """The client has no chance to let go."""
    with _planned(rig) as move:
        command = [sys.executable, "-m", "benchmarks.control.fault_operator", rig.url, *map(str, move.goal)]
        with subprocess.Popen(command, cwd=ROOT) as client:
            try:
                move.suffer(client.kill, "silent")
            finally:
                client.kill()
        return move.end()


def _spoil_joints(rig: Rig, spoil: Callable[[JointState], JointState | None], cause: str) -> Outcome:
    with _planned(rig) as move:
        move.begin()
        move.suffer(lambda: setattr(rig, "spoil", spoil), cause)
        rig.spoil = None
        return move.end()


def silent_joints(rig: Rig) -> Outcome:
    """Joint states cease, while the arm goes on obeying."""
    return _spoil_joints(rig, lambda _: None, "joint states")


def frozen_joints(rig: Rig) -> Outcome:
    """One joint state comes again and again."""
    first: dict[str, JointState] = {}
    return _spoil_joints(rig, lambda message: first.setdefault("state", message), "joint states")


def nan_joints(rig: Rig) -> Outcome:
    """A joint reads NaN."""

    def spoil(message: JointState) -> JointState:
        spoilt = copy.copy(message)
        spoilt.position = [np.nan, *message.position[1:]]
        return spoilt

    return _spoil_joints(rig, spoil, "joint states")


def old_plan(rig: Rig) -> Outcome:
    """The operator in control approves an earlier preview."""
    with _planned(rig) as move:
        old = rig.client.plan_move(move.goal)
        move.begin()

        def approve() -> None:
            goal = msg.ExecuteGoal(plan_id=old.id, confirm_unseen=True, control_key=move.held().control_key)
            rig.goals.publish(goal=goal)

        move.suffer(approve, "cancelled")
        return move.outcome(lambda: rig.holder.publish(old.id, True, move.held().control_key))


def obstacle(rig: Rig) -> Outcome:
    """A box appears further along the path, and is then taken away."""
    with _planned(rig) as move:
        box = Region.box(move.far_tool(), (0.1, 0.1, 0.1))
        move.begin()
        move.suffer(lambda: rig.client.scene.add_voxels(box), "the scene has changed")
        wait_until(lambda: move.error, "the plan to be dropped")
        assert "the scene has changed" in move.error, move.error
        rig.client.scene.undo()
        return move.end()


def _spoil_target(rig: Rig, spoil: Callable[[_Motion], np.ndarray], cause: str) -> Outcome:
    move, done = _Motion(rig), threading.Event()
    revision = rig.client.scene.set_zone("keep out", Region.box(move.far_tool(), (0.1, 0.1, 0.1)))
    wait_until(lambda: rig.states[-1][1].scene_revision == revision, "the gate to hear of the zone")
    key = rospy.ServiceProxy("/cell/control/take", srv.TakeControl)("a hand").control_key
    command = rospy.ServiceProxy("/cell/gate/command", srv.GateCommand)
    assert not (
        error := command(control_key=key, action="set_mode", mode="guide", confirm_unseen=True).error
    ), error
    targets = [move.start + 0.4 * (move.goal - move.start)]

    def pull() -> None:
        while not done.wait(0.03):
            rig.guide.publish(key, True, JointState(name=rig.names, position=targets[-1]))

    threading.Thread(target=pull, daemon=True).start()
    try:
        move.suffer(lambda: targets.append(spoil(move)), cause)
        targets.pop()
        return move.outcome(lambda: None)
    finally:
        done.set()
        with suppress(rospy.ServiceException):
            command(control_key=key, action="set_mode", mode="try")
            rospy.ServiceProxy("/cell/control/release", srv.ReleaseControl)(key)
        rig.client.scene.undo()
        rig.wait_for_gate()


def nan_target(rig: Rig) -> Outcome:
    """Hand guidance sends NaN, and then good targets again."""
    return _spoil_target(rig, lambda move: move.goal * np.nan, "finite")


def target_in_zone(rig: Rig) -> Outcome:
    """Hand guidance sends a target inside a no-go zone, and then good targets again."""
    return _spoil_target(rig, lambda move: move.goal, "target is blocked")


def lose_controller(rig: Rig) -> str:
    """Kill the action server, and return what the operator and then the driver say."""
    faults = rig.record("arm/fault", String)
    wait_until(lambda: faults and not faults[-1][1].data, "the driver to be ready")
    with _planned(rig) as move:
        kill = rig.killer("sim_arm")
        move.begin()
        wait_until(move.is_under_way, "the arm to set off")
        kill()
        told = wait_until(lambda: move.error, "the plan to be dropped")
        return f"{told} {wait_until(lambda: faults[-1][1].data, 'the driver to miss its controller')}"


SCENARIOS: tuple[Callable[[Rig], Outcome], ...] = (
    silent_joints,
    frozen_joints,
    nan_joints,
    old_plan,
    obstacle,
    kill_client,
    kill_bridge,
    kill_gate,
    nan_target,
    target_in_zone,
)
