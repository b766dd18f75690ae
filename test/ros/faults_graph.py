#!/usr/bin/env python3
"""Faults in mid-motion on the real graph, through the driver that the first argument names."""

import sys
import unittest
from contextlib import ExitStack
from pathlib import Path

import rospkg
import rostest

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1]))

from benchmarks.control.fault_rig import running_rig  # noqa: E402
from benchmarks.control.fault_scenarios import SCENARIOS, lose_controller  # noqa: E402

ARM = sys.argv[1]


class Faults(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = ExitStack()
        log = Path(rospkg.get_ros_home()) / f"faults-{ARM}.log"
        cls.rig = cls.stack.enter_context(running_rig(ARM, HERE / "patient.yaml", log))

    @classmethod
    def tearDownClass(cls):
        cls.stack.close()

    if ARM == "trajectory_sim":

        def test_99_a_lost_controller_stops_the_gate_with_the_cause(self):
            told = lose_controller(self.rig)
            self.assertRegex(told, "the arm was stopped: .*nothing serves /cell/sim_controller/follow")


def as_test(scenario):
    def test(self):
        scenario(self.rig)

    return test


for number, scenario in enumerate(SCENARIOS):
    setattr(Faults, f"test_{number:02}_{scenario.__name__}", as_test(scenario))

if __name__ == "__main__":
    rostest.rosrun("holocell", "faults", Faults)
