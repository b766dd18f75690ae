"""Names, and questions to the ROS master. Nothing here blocks the event loop."""

import asyncio
import http.client
import re
import time
import xmlrpc.client
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import rosgraph
import rospy

from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError

_NAME = re.compile(r"[/~]?[A-Za-z0-9_][A-Za-z0-9_/-]{0,999}")
_POLL_SECONDS = 0.003
_USUAL_CONNECT_SECONDS = 0.1


@dataclass(frozen=True)
class TopicState:
    """What the master knows of a topic: its type, and the nodes at each end."""

    name: str
    type_name: str | None
    publishers: frozenset[str]
    subscribers: frozenset[str]

    def message_class(self, wanted: Any | None) -> Any:
        """Return the class that a client asks for if it fits the topic, or else the topic's own."""
        if wanted is None:
            if self.type_name is None:
                raise BridgeError(f"nothing uses {self.name} yet, so its type is unknown. Give its type.")
            return load_class(self.type_name)
        # The master remembers the types of topics that are long gone.
        others = (self.publishers | self.subscribers) - {rospy.get_name()}
        if others and self.type_name is not None:
            require_type(self.name, self.type_name, wanted)
        return wanted


def require_type(topic: str, type_name: str, wanted: Any | None) -> None:
    """Refuse a class other than the one that `topic` carries."""
    if wanted is not None and wanted._type != type_name:
        raise BridgeError(f"{topic} carries {type_name}, not {wanted._type}. Use that type or another topic.")


def resolve(name: str) -> str:
    """Return the global form of a client's name; a relative one lies in the bridge's namespace."""
    if not _NAME.fullmatch(name):
        raise BridgeError(f"{name!r:.80} is not a ROS name. Use letters, digits, _ and /.")
    return rospy.resolve_name(name)


async def ask_master(method: str, *arguments: Any) -> Any:
    """Call a method of rosgraph.Master. What the master refuses is raised as rosgraph.MasterError."""
    try:
        return await asyncio.to_thread(getattr(rosgraph.Master(rospy.get_name()), method), *arguments)
    except (OSError, http.client.HTTPException, xmlrpc.client.Error) as error:
        raise BridgeError(
            f"the ROS master at {rosgraph.get_master_uri()} does not answer ({error}). Start it again."
        ) from error


async def topic_state(topic: str) -> TopicState:
    """Ask the master about `topic`."""
    publishers, subscribers, _ = await ask_master("getSystemState")
    type_name = dict(await ask_master("getTopicTypes")).get(topic)
    return TopicState(
        topic,
        None if type_name == "*" else type_name,
        frozenset(dict(publishers).get(topic, ())),
        frozenset(dict(subscribers).get(topic, ())),
    )


async def other_provider(service: str) -> str | None:
    """Return the living node, other than the bridge, that offers `service`."""
    _, _, services = await ask_master("getSystemState")
    for node in dict(services).get(service, ()):
        if node != rospy.get_name() and await _is_alive(node):
            return node
    return None


async def wait_for_nodes(nodes: frozenset[str], connected: Callable[[], set[str]], timeout: float) -> None:
    """Wait until each of `nodes` is connected or known to be dead, for `timeout` seconds at most."""
    start, probed = time.monotonic(), False
    try:
        async with asyncio.timeout(timeout):
            while missing := nodes - connected():
                if not probed and time.monotonic() - start > _USUAL_CONNECT_SECONDS:
                    # A node that crashed stays registered.
                    nodes, probed = frozenset([node for node in missing if await _is_alive(node)]), True
                await asyncio.sleep(_POLL_SECONDS)
    except TimeoutError:
        rospy.logdebug("not connected after %g s: %s", timeout, ", ".join(nodes - connected()))


async def _is_alive(node: str) -> bool:
    try:
        uri = urlsplit(await ask_master("lookupNode", node))
        _, writer = await asyncio.open_connection(uri.hostname, uri.port)
    except (OSError, rosgraph.MasterError, BridgeError):
        return False
    writer.close()
    return True
