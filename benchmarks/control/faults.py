"""How soon the arm is told to brake after each fault, on the real graph with default settings."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.row import Row

_ROOT = Path(__file__).resolve().parents[2]
_ARMS = {"rsi": "rsi_sim", "action": "trajectory_sim"}
_LIMIT_MS = 250
_TRIES = 3
_FAILED = 60.0
"""What a run that fails a check counts as [s]."""


def rows(full: bool) -> Iterator[Row]:
    """Yield the worst time of each fault through each driver. A run that fails a check meets no target."""
    environment = {name: value for name, value in os.environ.items() if name != "ROS_MASTER_URI"}
    environment["ROS_HOME"] = str(_ROOT / ".build" / "ros")
    for driver, arm in _ARMS.items():
        # A process can join only one master.
        command = [sys.executable, "-m", __name__, arm, "5" if full else "1"]
        output = subprocess.check_output(command, cwd=_ROOT, env=environment)
        for fault, times in json.loads(output.splitlines()[-1]).items():
            worst = 1000 * max(times)
            name = f"control.{driver}_{fault}_to_braking_ms"
            target = f"<= {_LIMIT_MS}, no contact, no restart"
            yield Row(name, len(times), worst, target, worst <= _LIMIT_MS)


def _measure(arm: str, repeats: int) -> dict[str, list[float]]:
    from benchmarks.control.fault_rig import Rig, running_rig
    from benchmarks.control.fault_scenarios import SCENARIOS, NeverUnderWayError, Outcome

    def braking(scenario: Callable[[Rig], Outcome]) -> float:
        for _ in range(_TRIES):
            try:
                return scenario(rig).braking
            except AssertionError as failure:
                print(f"{arm}, {scenario.__name__}: {failure}", file=sys.stderr)
                if not isinstance(failure, NeverUnderWayError):
                    break
        return _FAILED

    with running_rig(arm, None, _ROOT / ".build" / f"faults-{arm}.log") as rig:
        return {scenario.__name__: [braking(scenario) for _ in range(repeats)] for scenario in SCENARIOS}


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], int(sys.argv[2]))))
