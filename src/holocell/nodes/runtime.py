"""What every node has: its cell's parameters, diagnostics, and a life that outlasts bad messages."""

import signal
import sys
import threading
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from queue import SimpleQueue
from typing import Any

import rospy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from holocell.errors import HolocellError, InputError
from holocell.nodes.process import end_launch
from holocell.robot.loading import parse_robot
from holocell.robot.model import Robot
from holocell.settings.cell import CellSettings

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_FAULT_SHOWN = rospy.Duration(10)
_LARGE_BUFFER = 1 << 22


class CellMember:
    """A process in a cell's namespace: its settings, robot and frames, and its last failure."""

    needs_visuals = False

    def __init__(self) -> None:
        self.settings = CellSettings.checked(rospy.get_param("settings", {}), rospy.resolve_name("settings"))
        self._prefix = rospy.get_param("tf_prefix", "")
        self._fault: tuple[str, rospy.Time] | None = None

    @cached_property
    def robot(self) -> Robot:
        """The cell's arm, from `robot_description`."""
        name = rospy.resolve_name("robot_description")
        if not rospy.has_param(name):
            raise InputError(f"{name} is not set. Start the cell with cell.launch.")
        return parse_robot(rospy.get_param(name), name, self.needs_visuals)

    def frame(self, name: str) -> str:
        """Return a tf frame's full name in this cell."""
        return f"{self._prefix}/{name}" if self._prefix else name

    def scan_header(self) -> Header:
        """Return a header for now, in the scan frame."""
        return Header(stamp=rospy.Time.now(), frame_id=self.frame("scan"))

    def base_header(self) -> Header:
        """Return a header for now, in the frame of the URDF's root link."""
        return Header(stamp=rospy.Time.now(), frame_id=self.frame(self.robot.links[0].name))

    def subscribe(
        self, topic: str, kind: type, callback: Callable[[Any], None], queue_size: int | None
    ) -> rospy.Subscriber:
        """Subscribe, so that a bad message is reported and the next one is still taken."""
        return rospy.Subscriber(
            topic,
            kind,
            self.guarded(callback),
            queue_size=queue_size,
            buff_size=_LARGE_BUFFER,
            tcp_nodelay=True,
        )

    def guarded(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """Wrap a callback, so that its expected failures go to the log and to /diagnostics."""

        def call(argument: Any) -> None:
            try:
                callback(argument)
            except HolocellError as error:
                self.report(error)
            except rospy.ROSException:
                if not rospy.core.is_shutdown_requested():
                    raise

        return call

    def report(self, error: HolocellError) -> None:
        """Log a failure, and show it on /diagnostics for a while."""
        rospy.logerr_throttle_identical(5, f"{rospy.get_name()}: {error}")
        self._fault = str(error), rospy.Time.now()


class Node(CellMember, ABC):
    """A node that runs until shutdown, and reports its health each second."""

    def __init__(self) -> None:
        super().__init__()
        self._diagnostics = rospy.Publisher("/diagnostics", DiagnosticArray, queue_size=10)

    @classmethod
    def main(cls) -> None:
        """Run the node until shutdown."""
        rospy.init_node(cls.__module__.rpartition(".")[2], disable_signals=True)
        rospy.core.add_preshutdown_hook(_yield_to_namesake)
        with _ending_on_signals():
            cls._start_and_spin()

    @classmethod
    def _start_and_spin(cls) -> None:
        node = None
        try:
            node = cls()
            rospy.Timer(rospy.Duration(1), node.guarded(node._diagnose))
            node.spin()
        except Exception as error:
            if rospy.core.is_shutdown_requested():
                return
            if isinstance(error, HolocellError):
                rospy.logfatal(f"{rospy.get_name()}: {error}")
                sys.exit(1)
            # After a crash at work, or without an answer from the master, a respawn may well succeed.
            if node is not None or isinstance(error, OSError):
                raise
            rospy.logfatal(traceback.format_exc())
            sys.exit(1)

    def spin(self) -> None:
        """Work until shutdown."""
        rospy.spin()

    @abstractmethod
    def health(self) -> tuple[int, str, dict[str, Any]]:
        """Return the level, summary and values for /diagnostics."""

    def _diagnose(self, _: Any) -> None:
        level, summary, values = self.health()
        if self._fault is not None and rospy.Time.now() - self._fault[1] < _FAULT_SHOWN:
            level, summary = max(level, WARN), self._fault[0]
        pairs = [KeyValue(key, str(value)) for key, value in values.items()]
        status = DiagnosticStatus(level, rospy.get_name(), summary, rospy.get_namespace().strip("/"), pairs)
        self._diagnostics.publish(DiagnosticArray(Header(stamp=rospy.Time.now()), [status]))


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """Shut down on a thread. rospy does so in the signal handler, and hangs if that interrupts a publish."""
    reasons: SimpleQueue[str] = SimpleQueue()
    ender = threading.Thread(target=lambda: rospy.signal_shutdown(reasons.get()))
    ender.start()
    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: reasons.put(f"signal-{number}"))
        yield
    finally:
        reasons.put("the node has ended")
        ender.join()


def _yield_to_namesake(reason: str) -> None:
    """Two launches of one name would otherwise displace each other's nodes for ever."""
    if "same name" in reason:
        end_launch("was replaced by a node of the same name (give each cell its own name:=)")


def latched(topic: str, kind: type) -> rospy.Publisher:
    """Return a publisher of state, whose last message reaches late subscribers."""
    return rospy.Publisher(topic, kind, queue_size=2, latch=True)
