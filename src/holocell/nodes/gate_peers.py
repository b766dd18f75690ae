"""The gate's watch over the cell's other nodes."""

import threading
import time
from contextlib import suppress
from http.client import HTTPException
from urllib.parse import urlsplit

import rosgraph
import rospy

from holocell.control.lifelines import Lifelines
from holocell.nodes.gate_core import GateCore

PEERS = (
    *("robot_state_publisher", "depth_ingest", "mapper", "referencer", "workspace", "aligner", "planner"),
    *("hand_guidance", "tool_tracker", "workflow", "separation", "intention", "dispatcher", "bridge"),
    *("controller_driver", "rsi_driver", "sim_arm", "sim_rsi", "sim_worker"),
)
"""Every other node that cell.launch can start. Viewers and the user's own tools may come and go."""
_SEARCH_PERIOD = 1.0  # [s]


class GatePeers:
    """Stops the arm when one of them ends: the operator can no longer trust what they see and ask for."""

    def __init__(self, core: GateCore) -> None:
        self._core, self._lines = core, Lifelines()
        core.gate.cut_off = self._lines.cut_off
        for work in (self._search_forever, self._watch_forever):
            threading.Thread(target=work, daemon=True).start()

    def _search_forever(self) -> None:
        master = rosgraph.Master(rospy.get_name())
        while not rospy.is_shutdown():
            for name in PEERS:
                if name not in self._lines:
                    with suppress(OSError, HTTPException, rosgraph.MasterException):
                        address = urlsplit(master.lookupNode(rospy.resolve_name(name)))
                        self._lines.attach(name, address.hostname, address.port)
            time.sleep(_SEARCH_PERIOD)

    def _watch_forever(self) -> None:
        while not rospy.core.is_shutdown_requested():
            for name in self._lines.ended(wait=_SEARCH_PERIOD):
                reason = f"the node {name} {'is out of reach' if name in self._lines.cut_off else 'has gone'}"
                with self._core.changed:
                    if self._core.gate.run is None and self._core.lease.holder:
                        self._core.log.add("warning", reason)
                    self._core.gate.stop(reason)
