"""Work a simulated cell for a long time, and tell whether any node's memory keeps growing.

    ./run exec python tools/soak.py --minutes 30

A headset scans, edits, plans and runs, round after round, while other clients come and go. The exit
status is 0 only if the rounds succeeded, no node died or grew, and no process outlived the cell.
"""

import argparse
import csv
import itertools
import shutil
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from holocell.cli.demo_launch import LaunchedCell, launched_cell
from holocell.client import CellClient, Region
from holocell.errors import HolocellError
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays, rough_seed, walk
from holocell.sim.world import cluttered_world

_PATIENT = Path(__file__).resolve().parents[1] / "test" / "ros" / "gate.yaml"
_TIMEOUT = 90.0  # [s]
_FRAMES = 32
_SWING = np.array([0.1, -0.2, 0, 0, 0, 0.3])  # [rad]
_WATCHED = {
    "joint_states": "sensor_msgs/JointState",
    "scene/state": "holocell/SceneState",
    "scan/cloud": "sensor_msgs/PointCloud2",
    "gate/state": "holocell/GateState",
    "separation/state": "holocell/Separation",
}
_VISIT_PAUSE = 2.0  # [s]
_FEWEST_ROUNDS = 9
_MOST_FAILED = 0.1
"""The share of rounds that may fail: on a busy machine the gate sometimes stops the arm."""


class Usage(NamedTuple):
    """What a process holds."""

    megabytes: float
    threads: int
    files: int


_ALLOWED = Usage(megabytes=10, threads=4, files=4)
_ALLOWED_SHARE = 0.03
"""Of its memory, if that is more: the allocator's own swings grow with the node."""


@dataclass(frozen=True)
class Sample:
    """One node after one round."""

    minutes: float
    pid: int
    usage: Usage


class Headset:
    """Does the operator's whole job, over a new connection each round."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._world = cluttered_world(load_robot(DEMO_ARM), 0)
        self._frames = list(walk(self._world, 0, _FRAMES, long_throw_rays(2)))

    def work(self, number: int) -> None:
        """Scan, find the arm, build and edit the scene, and run a program that ends where it began."""
        home = self._world.joints
        with CellClient(self._url, timeout=_TIMEOUT, name="soak") as cell:
            cell.wait_until_ready()
            if np.abs(np.array(list(cell.joints().values())) - home).max() > 1e-3:  # The last round failed.
                cell.execute(cell.plan_move(home), lambda: True, confirm_unseen=True)
            cell.clear_scan()
            cell.scan(replace(frame, time=time.time()) for frame in self._frames)
            cell.find_arm(rough_seed(self._world, 0))
            cell.build_scene()

            overhead = (0.01 * (number % 20), 0, 1.3 * self._world.robot.reach)
            cell.scene.set_zone("lamp", Region.sphere(overhead, 0.1))
            cell.scene.add_voxels(Region.box(overhead, (0.1, 0.1, 0.1)))
            cell.scene.undo()

            for _ in cell.program.open("soak"):
                cell.program.remove(0)
            cell.program.add()
            cell.execute(cell.plan_move(home + _SWING), lambda: True, confirm_unseen=True)
            cell.execute(cell.plan_program(), lambda: True, confirm_unseen=True)


class Visitors(threading.Thread):
    """Clients that connect, watch for a moment and leave."""

    def __init__(self, url: str) -> None:
        super().__init__(daemon=True)
        self.visits = self.failures = 0
        self.done, self._url = threading.Event(), url

    def run(self) -> None:
        while not self.done.wait(_VISIT_PAUSE):
            try:
                with CellClient(self._url, timeout=_TIMEOUT) as cell:
                    for topic, kind in _WATCHED.items():
                        cell.latest(topic, kind)
                self.visits += 1
            except HolocellError as error:
                self.failures += 1
                print(f"a visitor failed: {error}", file=sys.stderr)


def usages(cell: LaunchedCell) -> Iterator[tuple[str, int, Usage]]:
    """Yield the name, pid and usage of each process that roslaunch has started."""
    for process in psutil.Process(cell.process.pid).children():
        with suppress(psutil.Error):
            names = [word.partition(":=")[2] for word in process.cmdline() if word.startswith("__name:=")]
            usage = Usage(process.memory_info().rss / 1e6, process.num_threads(), process.num_fds())
            yield names[0] if names else process.name(), process.pid, usage


def verdict(samples: list[Sample], rounds: int) -> tuple[Usage, Usage, str]:
    """Return the medians of the middle and the last third, and a fault. The first third warms caches up."""
    thirds = np.array_split(np.array([sample.usage for sample in samples]), min(3, len(samples)))
    before, after = (Usage(*np.median(third, axis=0)) for third in (thirds[len(thirds) // 2], thirds[-1]))
    if len(samples) < rounds or len({sample.pid for sample in samples}) > 1:
        return before, after, "DIED"
    allowed = _ALLOWED._replace(megabytes=max(_ALLOWED.megabytes, _ALLOWED_SHARE * before.megabytes))
    grown = [
        name for name, a, b, most in zip(Usage._fields, before, after, allowed, strict=True) if b - a > most
    ]
    return before, after, f"GROWS in {', '.join(grown)}" if grown else ""


def report(history: dict[str, list[Sample]], rounds: int) -> list[str]:
    """Print a line for each node, and return the faults."""
    faults = []
    print(f"\n{'node':24}{'first MB':>9}{'middle':>9}{'last':>9}{'threads':>10}{'files':>10}")
    for name, samples in sorted(history.items()):
        before, after, fault = verdict(samples, rounds)
        print(
            f"{name:24}{samples[0].usage.megabytes:9.1f}{before.megabytes:9.1f}{after.megabytes:9.1f}"
            f"{before.threads:5.0f} >{after.threads:3.0f}{before.files:5.0f} >{after.files:3.0f}"
            f"  {fault or ('flat' if rounds >= _FEWEST_ROUNDS else 'too early to say')}"
        )
        faults += [f"{name} {fault}"] if fault else []
    return faults


def soak(cell: LaunchedCell, minutes: float, table: Path) -> list[str]:
    """Work `cell`, write each sample to `table` as it is taken, and return the faults."""
    headset, visitors = Headset(cell.url), Visitors(cell.url)
    history: dict[str, list[Sample]] = defaultdict(list)
    cell.wait_for_bridge()
    started, failed = time.monotonic(), 0
    with table.open("w", buffering=1, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("minutes", "node", "pid", *Usage._fields))
        for rounds in itertools.count(1):
            outcome = "done"
            try:
                headset.work(rounds)
            except HolocellError as error:
                failed, outcome = failed + 1, f"FAILED: {error}"
            if cell.process.poll() is not None:
                return ["the launch ended"]
            if rounds == 1:
                visitors.start()
            now = (time.monotonic() - started) / 60
            for name, pid, usage in usages(cell):
                history[name].append(Sample(now, pid, usage))
                writer.writerow((f"{now:.2f}", name, pid, *usage))
            total = sum(samples[-1].usage.megabytes for samples in history.values())
            print(f"{now:5.1f} min, round {rounds}, {total:.0f} MB in all: {outcome}", flush=True)
            if now >= minutes:
                break
    visitors.done.set()
    visitors.join()
    faults = report(history, rounds)
    print(f"\n{rounds} rounds, {failed} failed; {visitors.visits} visitors, {visitors.failures} failed")
    if rounds < _FEWEST_ROUNDS:
        faults.append(f"{rounds} rounds are too few to judge by; give it time for {_FEWEST_ROUNDS}")
    if failed > _MOST_FAILED * rounds or visitors.failures:
        faults.append("too much of the work failed")
    return faults


def main() -> None:
    """Soak a cell, and give the verdict."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, default=30, help="how long (30)")
    parser.add_argument("--arm", default="sim", choices=("sim", "rsi_sim", "trajectory_sim", "stream_sim"))
    parser.add_argument("--settings", type=Path, default=_PATIENT, help="by default, long timeouts")
    parser.add_argument("--out", type=Path, default=Path("out/soak"), help="for memory.csv and launch.log")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    folder, log = tempfile.mkdtemp(prefix="soak-"), options.out / "launch.log"
    arguments = {"cell": folder, "arm": options.arm, "people": True, "settings": options.settings.absolute()}
    try:
        with launched_cell(arguments, log, usual_ports=False) as cell:
            faults = soak(cell, options.minutes, options.out / "memory.csv")
            is_up = cell.process.poll() is None
            processes = psutil.Process(cell.process.pid).children(recursive=True) if is_up else []
    except (HolocellError, KeyboardInterrupt) as error:
        sys.exit(f"soak: {str(error) or 'interrupted'}")
    finally:
        shutil.rmtree(folder)
    faults += [f"process {each.pid} outlived the cell" for each in psutil.wait_procs(processes, 10)[1]]
    if "Traceback" in log.read_text(errors="replace"):
        faults.append(f"{log} has a traceback")
    print(f"FAILED: {'; '.join(faults)}" if faults else "PASSED: memory is flat")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
