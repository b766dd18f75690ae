"""The gate's record of commands, refusals and stops."""

import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import rospkg
import rospy

import holocell.msg as msg
from holocell.control.event_file import append_event
from holocell.control.status import EventKind
from holocell.errors import CancelledError, HolocellError
from holocell.nodes.runtime import Node

_LONGEST_TEXT = 1000
_BACKLOG = 10_000


class GateLog:
    """Writes to `gate/events`, the ROS log and a file, on a thread of its own: a slow disk stalls nothing."""

    def __init__(self, node: Node, holder: Callable[[], str]) -> None:
        self._node, self._holder = node, holder
        default = Path(rospkg.get_ros_home(), "holocell", rospy.get_namespace().strip("/"), "gate.jsonl")
        self._path = Path(rospy.get_param("~log_file", "") or default).expanduser()
        self._events = rospy.Publisher("gate/events", msg.GateEvent, queue_size=100, latch=True)
        self._queue: queue.Queue[msg.GateEvent | None] = queue.Queue(_BACKLOG)
        self._writer = threading.Thread(target=self._write_all, daemon=True)
        self._writer.start()

    def add(self, kind: EventKind, text: str) -> None:
        """Record an event. This never waits."""
        with suppress(queue.Full):
            event = msg.GateEvent(self._node.base_header(), kind, text[:_LONGEST_TEXT], self._holder())
            self._queue.put_nowait(event)

    @contextmanager
    def refusals(self, what: str) -> Iterator[None]:
        """Record why `what` is refused, if it is."""
        try:
            yield
        except HolocellError as error:
            self.add("stop" if isinstance(error, CancelledError) else "refusal", f"{what[:200]}: {error}")
            raise

    def close(self) -> None:
        """Write what is left."""
        with suppress(queue.Full):
            self._queue.put_nowait(None)
        self._writer.join(2)

    def _write_all(self) -> None:
        keep = self._node.guarded(self._keep)
        while (event := self._queue.get()) is not None:
            with suppress(rospy.ROSException):
                self._events.publish(event)
            (rospy.loginfo if event.kind == "command" else rospy.logwarn)(f"gate: {event.kind}: {event.text}")
            keep(event)

    def _keep(self, event: msg.GateEvent) -> None:
        when, most = event.header.stamp.to_sec(), self._node.settings.gate.log_size
        append_event(self._path, most, when, event.kind, event.text, event.holder)
