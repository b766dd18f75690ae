"""A whole cell with a simulated arm behind a real driver, and the means to break it and watch."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xmlrpc.client import ServerProxy

import numpy as np
import rosgraph
import rospy
import yaml
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt32
from trajectory_msgs.msg import JointTrajectory

from holocell import msg
from holocell.cli.demo_launch import launched_cell
from holocell.client import CellClient

ROOT = Path(__file__).resolve().parents[2]
TIMEOUT = 60.0
# Each node gets a joint topic of its own, and the rig carries messages between them.
_OWN_JOINTS = "joints_by_rig"
_READERS = ("motion_gate", "planner", "controller_driver")


def wait_until(condition: Callable[[], Any], what: str) -> Any:
    """Return the condition's value once it is true."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what}")
        time.sleep(0.01)
    return value


def saved_cell() -> Path:
    """Return the cell of simulated room 0, scanned again only when the room or the format changes."""
    source = ROOT / "src" / "holocell"
    files = [*source.glob("workspace/*.py"), source / "sim" / "world.py", source / "sim" / "room.py"]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()
    folder = ROOT / ".build" / "fault-cells" / digest[:12]
    if not (folder / "cell.yaml").exists():
        with tempfile.TemporaryDirectory() as scratch:
            holocell, scan = [sys.executable, "-m", "holocell"], f"{scratch}/scan"
            walk = subprocess.check_output([*holocell, "simulate", "--frames=30", f"--out={scan}", "--json"])
            joints, seed = (",".join(map(str, json.loads(walk)[key])) for key in ("joints", "rough_seed"))
            options = ["--urdf=demo", f"--joints={joints}", f"--seed={seed}", f"--out={folder}", "--json"]
            subprocess.check_output([*holocell, "map", scan, *options])
    return folder


class Rig:
    """Records the cell's topics as (arrival time, message).

    Attributes:
        spoil: What becomes of each joint state on its way to the gate; None passes it on.
    """

    def __init__(self, url: str) -> None:
        self.url = url
        self.spoil: Callable[[JointState], JointState | None] | None = None
        self._readers = {name: self.publisher(f"{name}/{_OWN_JOINTS}", JointState) for name in _READERS}
        self.joints: list[tuple[float, np.ndarray]] = []
        for driver in ("sim_arm", "rsi_driver"):
            rospy.Subscriber(f"/cell/{driver}/{_OWN_JOINTS}", JointState, self._carry, tcp_nodelay=True)
        self.states = self.record("gate/state", msg.GateState)
        self.control = self.record("control/state", msg.ControlState)
        self.trajectories = self.record("arm/trajectory", JointTrajectory)
        self.holds = self.record("hold_to_run", msg.HoldToRun)
        self.collisions = self.record("sim/collisions", UInt32)
        self.holder = self.publisher("hold_to_run", msg.HoldToRun)
        self.guide = self.publisher("guide/target", msg.GuideTarget)
        self.goals = self.publisher("execute/goal", msg.ExecuteActionGoal)
        self.client = self.connect()
        wait_until(lambda: self.joints and self.collisions, "the arm")
        self.home = self.place()

    def connect(self) -> CellClient:
        """Return a new client, once the bridge and the gate answer."""
        wait_until(lambda: rospy.get_param("/cell/bridge/actual_port", 0), "the bridge")
        self.wait_for_gate()
        client = CellClient(self.url, timeout=TIMEOUT)
        client.latest("scene/state", "holocell/SceneState")
        return client

    def wait_for_gate(self) -> None:
        """Return once the gate is idle, and knows the scene."""
        seen = len(self.states)
        wait_until(
            lambda: any(state.state == "idle" and state.scene_revision for _, state in self.states[seen:]),
            "an idle gate",
        )
        ours = (self._readers["motion_gate"], self.holder, self.goals)
        wait_until(lambda: all(each.get_num_connections() for each in ours), "the gate to listen")

    def place(self) -> np.ndarray:
        """Return where the arm is, as its driver says."""
        return self.joints[-1][1]

    def is_still(self, span: float = 0.3) -> bool:
        """Tell whether the arm has stood for the last `span` [s] of joint states."""
        latest = self.joints[-200:]
        recent = [joints for when, joints in latest if when > latest[-1][0] - span]
        return len(recent) > 5 and np.ptp(recent, axis=0).max() < 1e-4

    @staticmethod
    def killer(node: str) -> Callable[[], None]:
        """Return what kills one of this cell's nodes, with no chance to clean up."""
        pid = ServerProxy(rosgraph.Master("/rig").lookupNode(f"/cell/{node}")).getPid("/rig")[2]
        return lambda: os.kill(pid, signal.SIGKILL)

    @staticmethod
    def publisher(topic: str, kind: type) -> rospy.Publisher:
        """Return a publisher on one of the cell's topics."""
        return rospy.Publisher(f"/cell/{topic}", kind, queue_size=10, tcp_nodelay=True)

    @staticmethod
    def record(topic: str, kind: type) -> list[tuple[float, Any]]:
        """Return a list that fills with a topic's messages."""
        log: list[tuple[float, Any]] = []
        rospy.Subscriber(
            f"/cell/{topic}", kind, lambda each: log.append((time.time(), each)), tcp_nodelay=True
        )
        return log

    def _carry(self, message: JointState) -> None:
        self.joints.append((time.time(), np.array(message.position)))
        self.names = message.name
        for name, reader in self._readers.items():
            spoil = self.spoil if name == "motion_gate" else None
            if (passed := spoil(message) if spoil else message) and not rospy.core.is_shutdown_requested():
                reader.publish(passed)


@contextmanager
def running_rig(arm: str, settings: Path | None, log: Path) -> Iterator[Rig]:
    """Launch cell.launch with `arm`. This process becomes a node of that cell's master, for good."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(saved_cell(), f"{scratch}/cell"))
        saved = yaml.safe_load((folder / "cell.yaml").read_text())
        saved["settings"] = {"workspace": saved["settings"]["workspace"]}  # Today's defaults for the rest.
        (folder / "cell.yaml").write_text(yaml.safe_dump(saved))
        arguments = {"arm": arm, "cell": folder, "joint_states": f"~{_OWN_JOINTS}"}
        with launched_cell(arguments | ({"settings": settings} if settings else {}), log, False) as cell:
            cell.wait_for_bridge()
            os.environ["ROS_MASTER_URI"] = cell.master_uri
            rospy.init_node("fault_rig", disable_signals=True)
            rig = Rig(cell.url)
            try:
                yield rig
            finally:
                rig.client.close()
