"""Adds to a running cell's graph: one of its optional nodes, or messages in the place of one."""

import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def started(cell, *command):
    """Run a Python program in the cell's namespace, for a while."""
    environment = {name: value for name, value in os.environ.items() if name != "ROS_HOSTNAME"}
    environment |= {"ROS_MASTER_URI": cell.launch.master_uri, "ROS_IP": "127.0.0.1", "ROS_NAMESPACE": "cell"}
    environment["ROS_HOME"] = str(cell.folder.parent / "ros")
    with subprocess.Popen([sys.executable, *command], env=environment, stdin=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def stand_in(cell):
    """Gives `say(topic, type, **fields)`, whose last message on each topic is repeated at 20 Hz."""
    with started(cell, "-P", Path(__file__)) as process:

        def say(topic, kind, **fields):
            process.stdin.write(json.dumps([topic, kind, fields]).encode() + b"\n")
            process.stdin.flush()

        yield say


def _repeat():
    import genpy.message
    import rospy

    rospy.init_node("stand_in", anonymous=True, disable_rosout=True)
    publishers, messages = {}, {}

    def listen():
        for topic, kind, fields in map(json.loads, sys.stdin):
            message = genpy.message.get_message_class(kind)()
            genpy.message.fill_message_args(message, [fields])
            if topic not in publishers:
                publishers[topic] = rospy.Publisher(topic, type(message), queue_size=1)
            messages[topic] = message

    (listener := threading.Thread(target=listen, daemon=True)).start()
    while listener.is_alive():
        for topic, message in messages.copy().items():
            publishers[topic].publish(message)
        listener.join(0.05)


if __name__ == "__main__":
    _repeat()
