"""A cell with the master, each part and the headset on a host of their own, and moves to cut short."""

import itertools
import re
import shutil
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import yaml
from machines.network import ROOT, SETTINGS, wait_until
from machines.witness import watching

from benchmarks.control.fault_rig import saved_cell
from holocell.client import Region
from holocell.errors import HolocellError, MotionRefusedError
from holocell.robot.loading import DEMO_ARM, load_robot

SHOULDER, SWING, UNDER_WAY = 1, 1.0, 0.04
DRAG = 0.3
RECOVERY = 60.0
CUT = 6.0
"""Longer than every timeout, so that each has its effect [s]."""


@contextmanager
def launched_bay(network, people="false"):
    folder = Path(tempfile.mkdtemp(dir=network.folder)) / "bay"
    shutil.copytree(saved_cell(), folder)
    saved = yaml.safe_load((folder / "cell.yaml").read_text())
    saved["settings"] = {"workspace": saved["settings"]["workspace"]}
    (folder / "cell.yaml").write_text(yaml.safe_dump(saved))
    hidden = [folder.parent, ROOT / "meshes"]
    with ExitStack() as stack:
        start = stack.enter_context
        start(network.master())
        start(network.launch("arm", "cell.launch", hidden, name="bay", parts="motion", people=people))
        bridge = network.bridge_arguments()
        start(network.launch("bridge", "cell.launch", hidden, name="bay", parts="bridge", **bridge))
        wait_until(lambda: "motion_gate waits for" in network.log("arm").read_text(), "the gate to wait")
        mapping = start(ExitStack())

        def launch_mapping(**arguments):
            mapping.close()
            arguments = {"name": "bay", "parts": "mapping", "cell": folder, "settings": SETTINGS} | arguments
            mapping.enter_context(network.launch("mapping", "cell.launch", **arguments))

        launch_mapping(people=people)
        arm = start(watching(network, "arm", "bay"))
        wait_until(lambda: arm.last("joints") and (arm.last("gate") or [0])[-1], "the arm and the scene")
        with network.client("bay") as client:
            client.wait_until_ready()
        home = np.array(arm.last("joints"))
        yield SimpleNamespace(
            network=network, arm=arm, home=home, hidden=hidden, launch_mapping=launch_mapping
        )


def send_head(client):
    """Stand far off until the client closes. Return the growing list of the poses sent."""
    sent = []

    def stand():
        with suppress(HolocellError):
            client._connection.advertise("headset/head", "geometry_msgs/PoseStamped")
            while True:
                sway = 1e-3 * (len(sent) % 7)  # A pose that repeats counts as frozen.
                sent.append({"position": {"x": 15, "y": sway, "z": 0}, "orientation": {"w": 1}})
                client._connection.publish("headset/head", {"pose": sent[-1]})
                time.sleep(0.04)

    threading.Thread(target=stand, daemon=True).start()
    return sent


class Motion:
    """An operator in control, and a `goal` that is a swing of the shoulder away."""

    def __init__(self, cell, client):
        self.client, self.error, self._arm = client, None, cell.arm
        self.start, self.goal = np.array(cell.arm.last("joints")), cell.home.copy()
        if cell.home[SHOULDER] - self.start[SHOULDER] < SWING / 2:
            self.goal[SHOULDER] -= SWING
        client.take_control()

    def is_under_way(self):
        far = np.abs(self._arm.last("joints") - self.start).max() > UNDER_WAY
        return far and self._arm.last("gate")[0] == "moving"


class Move(Motion):
    """The operator never lets go, and their head is always tracked."""

    def __init__(self, cell, client, mode, speed):
        super().__init__(cell, client)
        self._plan = client.plan_move(self.goal)
        self._options = {"confirm_unseen": True, "speed": speed}
        heads = send_head(client)
        wait_until(lambda: len(heads) > 20, "the head to be heard")
        if mode == "automatic":
            client.gate.approve(self._plan, **self._options)
            client.gate.set_mode(mode)
        self.operator = threading.Thread(target=self._run, daemon=True)
        self.operator.start()

    def _run(self):
        try:
            self.client.execute(self._plan, lambda: True, **self._options)
        except HolocellError as error:
            self.error = error


class Drag(Motion):
    """A hand that grabs the tool and lifts it, and never opens."""

    def __init__(self, cell, client, mode, speed):
        super().__init__(cell, client)
        self._speed, self._tool = speed, load_robot(DEMO_ARM).tip_pose(self.start)[:3, 3]
        client.gate.set_mode(mode, confirm_unseen=True)
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self):
        guide = self.client.guide
        with suppress(HolocellError):
            while guide.state()["sphere_state"] != "in_reach":
                guide.hand(self._tool, False)
                time.sleep(0.03)
            for step in itertools.count():
                lift = min(0.03 * step * self._speed, DRAG)
                guide.hand(self._tool + np.array([0, 0, lift]), True)
                time.sleep(0.03)


@contextmanager
def under_way(cell, mode="try", speed=0.1):
    """A busy machine can trip the gate's timeouts before the fault, and then the move is begun again."""
    for _ in range(5):
        wait_until(cell.arm.is_still, "the arm to rest")
        with cell.network.client("bay") as client:
            wait_until(lambda: not client.in_control(), "the last operator's control to lapse")
            move = (Drag if mode == "guide" else Move)(cell, client, mode, speed)
            wait_until(lambda move=move: move.error or move.is_under_way(), "the arm to set off")
            if not move.error:
                yield move
                return
    raise move.error


def watch_stop(cell, since, causes, record_property):
    """Wait for the arm to stop, and return when it came to rest."""
    arm = cell.arm

    def braking():
        return next((row for row in arm.rows("gate", since) if row[1][0] != "moving"), None)

    braked, (_, reason, _) = wait_until(braking, "the gate to brake")
    assert any(cause in reason for cause in causes), reason
    wait_until(arm.is_still, "the arm to stop")
    place = np.array(arm.last("joints"))
    rested = max(when for when, at in arm.rows("joints", since) if np.abs(at - place).max() > 1e-4)
    record_property("brakes after", f"{braked - since:.2f} s, rests after {rested - since:.2f} s: {reason}")
    return rested


def check_loop(cell, since, record_property):
    """The gate reports from its loop, ten times a second. A stall on the network would last the cut out."""
    times = [since, *(when for when, _ in cell.arm.rows("gate", since)), time.monotonic()]
    record_property("longest gap between the gate's reports", f"{np.diff(times).max():.2f} s")
    assert np.diff(times).max() < CUT / 2


def check_recovery(cell, move, rested, record_property):
    """The arm stays where it stopped although the operator insists, and then runs a new plan."""
    restored = time.monotonic()
    with cell.network.client("bay") as client:
        send_head(client)
        revision = client.scene.set_zone("probe", Region.box([5, 5, 5], [0.1, 0.1, 0.1]))
        wait_until(lambda: cell.arm.last("gate")[2] >= revision, "the gate to hear of an edit")
        client.scene.remove_zone("probe")
        stopped = np.array(cell.arm.last("joints"))
        goal = stopped + 0.03 * (move.goal - stopped) / np.abs(move.goal - stopped).max()

        def plan():
            with suppress(HolocellError):
                return client.plan_move(goal)

        planned = wait_until(plan, "the planner to hear the arm")
        record_property("plans again after", f"{time.monotonic() - restored:.1f} s")
        move.client.close()
        wait_until(lambda: not client.in_control(), "control to be free")
        assert cell.arm.travel(rested + 0.05) < 1e-3, "the arm moved again by itself"
        assert np.abs(stopped - move.goal).max() > UNDER_WAY, "the arm went on to its goal"
        while True:
            try:
                client.execute(planned, lambda: True, confirm_unseen=True)
                break
            except MotionRefusedError as error:
                # A busy machine's timeout is excused, and a gate that has yet to hear a host again.
                is_excused = re.search("silent|out of reach|not tracked", str(error))
                if not is_excused or time.monotonic() > restored + RECOVERY:
                    raise
                wait_until(cell.arm.is_still, "the arm to rest")
                planned = plan()
        record_property("has moved again after", f"{time.monotonic() - restored:.1f} s")
    wait_until(lambda: np.abs(cell.arm.last("joints") - goal).max() < 2e-3, "the arm to arrive")
    assert cell.arm.last("collisions") == 0


def hold_cut(since, length=CUT):
    time.sleep(max(0.0, since + length - time.monotonic()))
