"""What happens on the arm's host, written to a file so that it is known while that host is cut off."""

import json
import sys
import time
from contextlib import contextmanager

import numpy as np


class Witness:
    """Rows of (monotonic time, value) for `joints`, `gate` and `collisions`."""

    def __init__(self, file):
        self._file, self._rest = file, ""
        self._rows = {"joints": [], "gate": [], "collisions": []}

    def rows(self, kind, since=0.0):
        *lines, self._rest = (self._rest + self._file.read()).split("\n")
        for heard, when, value in map(json.loads, lines):
            self._rows[heard].append((when, value))
        rows = self._rows[kind]
        first = next((index for index in range(len(rows), 0, -1) if rows[index - 1][0] < since), 0)
        return rows[first:]

    def last(self, kind):
        self.rows(kind, np.inf)
        return self._rows[kind][-1][1] if self._rows[kind] else None

    def travel(self, since):
        """The most that a joint has moved since then."""
        places = [place for _, place in self.rows("joints", since)]
        return np.ptp(places, axis=0).max() if len(places) > 5 else np.nan

    def is_still(self):
        return self.travel(time.monotonic() - 0.4) < 1e-4


@contextmanager
def watching(network, host, cell):
    path = network.folder / f"{cell}.jsonl"
    path.write_text("")
    with network.running(host, sys.executable, __file__, path, f"__ns:=/{cell}"), path.open() as file:
        yield Witness(file)


def _record(path):
    import rospy
    from sensor_msgs.msg import JointState
    from std_msgs.msg import UInt32

    from holocell.msg import GateState

    def follow(topic, message_class, kind, value):
        def write(message):
            file.write(json.dumps([kind, time.monotonic(), value(message)]).encode() + b"\n")

        rospy.Subscriber(topic, message_class, write, tcp_nodelay=True)

    rospy.init_node("witness")
    with open(path, "ab", buffering=0) as file:  # noqa: PTH123
        follow("joint_states", JointState, "joints", lambda message: message.position)
        follow("sim/collisions", UInt32, "collisions", lambda message: message.data)
        follow("gate/state", GateState, "gate", lambda gate: [gate.state, gate.reason, gate.scene_revision])
        rospy.spin()


if __name__ == "__main__":
    _record(sys.argv[1])
