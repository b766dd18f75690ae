"""A node's process, from before its imports to its end. This imports nothing slow, and nothing of ROS."""

import os
import signal
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from holocell.nodes.memory import share_one_heap

_VITAL = "HOLOCELL_VITAL"
"""Set by a launch file that respawns a node, and that is of no use without it."""
_JOINS = "HOLOCELL_JOINS"
"""Set by a launch that leaves the parameters to one on another host."""
_LAUNCHERS = {b"roslaunch", b"rostest"}


def run(module: str) -> None:
    """Run a module's `main`, which exits with an error status if its node cannot start."""
    share_one_heap()
    threading.excepthook = _report_unless_ending
    # An interrupted import prints a traceback, or is mistaken for a broken install.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        main = import_module(module).main
    except Exception:  # noqa: BLE001 (whatever it is, another try would meet it too)
        traceback.print_exc()
        end_launch("cannot start")
        sys.exit(1)
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _meet_other_hosts()
        main()
    except KeyboardInterrupt:
        pass
    except SystemExit as ending:
        if ending.code:
            end_launch("cannot start")
        raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _meet_other_hosts() -> None:
    if os.environ.get(_JOINS):
        import_module("holocell.nodes.joining").join_cell()
    import_module("holocell.nodes.links").keep_links()


def end_launch(why: str) -> None:
    """End the launch that would respawn this node in vain. roslaunch has only `respawn` or `required`."""
    if not os.environ.get(_VITAL):
        return
    with suppress(OSError):
        parent = os.getppid()
        words = Path(f"/proc/{parent}/cmdline").read_bytes().split(b"\0")
        if _LAUNCHERS & {word.rpartition(b"/")[2] for word in words}:
            name = Path(sys.argv[0]).name
            print(f"holocell: {name} {why}, so the launch ends.", file=sys.stderr, flush=True)
            os.kill(parent, signal.SIGTERM)


def _is_ending() -> bool:
    core = sys.modules.get("rospy.core")
    return core is not None and core.is_shutdown_requested()


def _report_unless_ending(failure: threading.ExceptHookArgs) -> None:
    """rospy closes its topics under the timers that publish on them, actionlib's among them."""
    if not (_is_ending() and failure.exc_type.__module__.startswith("rospy.")):
        threading.__excepthook__(failure)
