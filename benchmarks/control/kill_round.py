"""Killing one node after another in mid-motion, for the rostest and the benchmark alike."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rosgraph
import rospy
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt32

from benchmarks.control.fault_rig import Rig, wait_until
from holocell import msg
from holocell.client import CellClient
from holocell.errors import HolocellError
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import SimWorld

_SWING = np.array([0, -0.6, 0, 0, 0, 0])  # [rad]
_UNDER_WAY = 0.04  # [rad]
_MOST_TRAVEL = 0.25
"""After the kill [rad]. An arm that went on would travel twice as far."""
_STILL = 0.3  # [s]


@dataclass(frozen=True)
class Recovery:
    """The times from the kill to the gate's braking (0 if the gate was killed), and to the return [s]."""

    braking: float
    back: float


class KillRound:
    """Works the running cell /cell, whose arm has been found in `world`. This process is one of its nodes."""

    def __init__(self, connect: Callable[[], CellClient], world: SimWorld) -> None:
        self._connect, self._world = connect, world
        self._folder = Path(rospy.get_param("/cell/workspace/cell"))
        self._joints = Rig.record("joint_states", JointState)
        self._states = Rig.record("gate/state", msg.GateState)
        self._programs = Rig.record("program", msg.Program)
        self._scenes = Rig.record("scene", msg.Scene)
        self._collisions = Rig.record("sim/collisions", UInt32)
        self._reports: list[str] = []
        rospy.Subscriber(
            "/diagnostics", DiagnosticArray, lambda each: self._reports.extend(s.name for s in each.status)
        )
        wait_until(lambda: all((self._joints, self._states, self._programs, self._scenes)), "the cell")
        self.cell = connect()

    def kill(self, node: str) -> Recovery:
        """Assert that the arm stops, the node comes back, the cell is as saved, and the move can be ended."""
        saved, kill = self._saved(), Rig.killer(node)
        home = self._world.joints
        goal = max(home, home + _SWING, key=lambda end: np.abs(end - self._place()).max())
        operator = self._set_off(goal)
        address, place, seen = self._address(node), self._place(), len(self._joints)
        announced, killed = len(self._scenes), time.time()
        kill()

        self._wait_for_return(node, address)
        back = time.time() - killed
        wait_until(self._is_still, "the arm to rest")
        travel = np.abs([state.position for _, state in self._joints[seen:]] - place).max()
        assert travel < _MOST_TRAVEL, f"the arm went on for {travel:.2f} rad"
        braking = 0.0
        if node != "motion_gate":
            said = [
                when for when, state in self._states if when > killed and f"{node} has gone" in state.reason
            ]
            assert said, f"the gate did not name the node, but says {self._states[-1][1].reason!r}"
            braking = said[0] - killed

        if node in ("motion_gate", "bridge"):
            self.cell.close()
            self.cell = self._connect()
        wait_until(lambda: not operator.is_alive(), "the operator's move to end")
        if node == "workspace":
            wait_until(lambda: len(self._scenes) > announced and self._programs[-1][0] > killed, "the scene")
        assert self._saved() == saved, "the cell is not as it was saved"
        self._go_on(node, goal)
        return Recovery(braking, back)

    def _set_off(self, goal: np.ndarray) -> threading.Thread:
        """Return the operator, who never lets go, once the arm is moving."""
        cell, start, refusals = self.cell, self._place(), []
        plan = cell.plan_move(goal)

        def hold() -> None:
            try:
                cell.execute(plan, lambda: True, confirm_unseen=True)
            except HolocellError as error:
                refusals.append(error)

        wait_until(lambda: not cell.in_control(), "control to be free")
        (operator := threading.Thread(target=hold, daemon=True)).start()
        wait_until(lambda: refusals or np.abs(self._place() - start).max() > _UNDER_WAY, "the arm to set off")
        assert not refusals, f"the arm stopped before the kill: {refusals[0]}"
        return operator

    def _wait_for_return(self, node: str, old_address: str) -> None:
        wait_until(lambda: self._address(node) not in ("", old_address), f"{node} to respawn")
        self._reports.clear()
        if node != "robot_state_publisher":
            wait_until(lambda: any(node in name for name in self._reports), f"{node} to report")
        now = time.time()
        wait_until(lambda: self._joints[-1][0] > now + _STILL, "joint states")
        wait_until(
            lambda: (last := self._states[-1])[0] > now and last[1].scene_revision, "the gate to have a scene"
        )

    def _go_on(self, node: str, goal: np.ndarray) -> None:
        cell = self.cell
        if node == "referencer":
            assert cell.tracking().state == "lost"
            cell.find_arm(rough_seed(self._world, 0))
        elif node in ("depth_ingest", "mapper"):
            assert cell.scan(walk(replace(self._world, joints=self._place()), 0, 1, long_throw_rays(2)))
        cell.people.separation(lambda now: now["speed"] > 0)
        wait_until(lambda: not cell.in_control(), "control to be free")
        cell.execute(cell.plan_move(goal), lambda: True, confirm_unseen=True)
        wait_until(lambda: np.abs(self._place() - goal).max() < 0.005, "the arm to arrive")
        assert self._collisions[-1][1].data == 0, "the arm touched something"

    def _saved(self) -> tuple[object, ...]:
        files = {path: path.read_bytes() for path in self._folder.rglob("*") if path.is_file()}
        program, override = self._programs[-1][1], self._states[-1][1].speed_override
        return files, self._scenes[-1][1].revision, program.name, len(program.waypoints), override

    def _place(self) -> np.ndarray:
        return np.array(self._joints[-1][1].position)

    def _is_still(self) -> bool:
        latest = self._joints[-200:]
        recent = [state.position for when, state in latest if when > latest[-1][0] - _STILL]
        return len(recent) > 5 and np.ptp(recent, axis=0).max() < 1e-4

    @staticmethod
    def _address(node: str) -> str:
        with suppress(rosgraph.MasterError):
            return rosgraph.Master("/rig").lookupNode(f"/cell/{node}")
        return ""
