"""Keeping a node's connections to other hosts working through a cut link, which rospy does not.

Left alone, a connection that was cut stays silent for up to as long again, and then delivers stale
messages. After a cut of a minute or two it is closed for good, and nobody says so.
"""

import socket
import threading
import time
from contextlib import suppress
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit
from xmlrpc.client import ServerProxy

import rosgraph
import rospy
from rospy.impl.paramserver import get_param_server_cache
from rospy.impl.registration import get_topic_manager
from rospy.impl.tcpros_base import TCPROSServer

from holocell.settings.hosts import is_loopback

_PERIOD = 1.0  # [s]
_PROBES = 3
"""A connection is cut when so many keep-alive probes, a second apart, are unanswered."""
_PROBES_IN_TCP_INFO = 3
_KERNEL_PROBES = 127  # The most there can be: rospy would answer the kernel's verdict with slow retries.


def keep_links() -> None:
    """Call this before `init_node`. It does nothing for a node that other hosts cannot reach."""
    if not is_loopback(rosgraph.network.get_host_name()):
        _greet_side_by_side()
        _log_without_master()
        threading.Thread(target=_Links().mend_forever, daemon=True).start()


def _greet_side_by_side() -> None:
    """rospy greets one caller at a time, so one that is cut off after connecting would bar even `stop`."""
    greet = TCPROSServer._tcp_server_callback

    def greet_apart(*arguments: Any) -> None:
        threading.Thread(target=greet, args=arguments, daemon=True).start()

    TCPROSServer._tcp_server_callback = greet_apart


def _log_without_master() -> None:
    """While this parameter is unset, rospy asks the master for it with every line of log, and waits."""
    get_param_server_cache().set("/rosout_disable_topics_generation", False)


class _Links:
    """Drops the subscriptions' connections that are cut, and makes new ones when the peer is back."""

    def __init__(self) -> None:
        self._master = rosgraph.get_master_uri()
        self._lost: set[str] = set()
        self._is_behind = False

    def mend_forever(self) -> None:
        while not rospy.core.is_initialized():
            time.sleep(_PERIOD / 10)
        while not rospy.core.is_shutdown_requested():
            time.sleep(_PERIOD)
            self._drop_cut()
            with suppress(OSError, HTTPException, rosgraph.MasterException):
                self._reconnect()

    def _drop_cut(self) -> None:
        for topic in list(get_topic_manager().subs.values()):
            for connection in list(topic.connections):
                if connection.endpoint_id and _is_cut(connection.socket):
                    self._lost.add(connection.endpoint_id)
                    connection.close()

    def _reconnect(self) -> None:
        if not _answers(self._master):
            self._is_behind = True  # The master tells of a new publisher only once.
            return
        # One node speaks for its host.
        by_host = {urlsplit(uri).hostname: uri for uri in self._lost}
        back = {host for host, uri in by_host.items() if _answers(uri)}
        if back or self._is_behind:
            self._is_behind = True
            self._lost = {uri for uri in self._lost if urlsplit(uri).hostname not in back}
            self._subscribe_again()
            self._is_behind = False

    def _subscribe_again(self) -> None:
        master, node = rosgraph.Master(rospy.get_name()), rospy.core.get_node_uri()
        for name, topic in list(get_topic_manager().subs.items()):
            publishers = master.registerSubscriber(name, topic.type, node)
            reachable = [uri for uri in publishers if uri not in self._lost]
            ServerProxy(node).publisherUpdate(rospy.get_name(), name, reachable)


def _is_cut(line: socket.socket | None) -> bool:
    """A subscriber sends nothing, so only probes can tell a cut link from a quiet topic."""
    if line is None:
        return False
    try:
        if line.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPCNT) != _KERNEL_PROBES:
            line.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPCNT, _KERNEL_PROBES)
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 1)
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 1)
        return line.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 8)[_PROBES_IN_TCP_INFO] >= _PROBES
    except OSError:
        return False


def _answers(uri: str) -> bool:
    """Whether the host of `uri` can be reached, even if the process has ended."""
    address = urlsplit(uri)
    try:
        socket.create_connection((address.hostname, address.port or 0), _PERIOD).close()
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    return True
