"""rosapi's view of the ROS graph. What clients may not use looks as if it did not exist."""

from typing import Any, NamedTuple

import rospy

from holocell.bridge.access import Access
from holocell.bridge.ros import graph
from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError


class Nodes(NamedTuple):
    """The nodes behind each name that clients may see."""

    publishing: dict[str, list[str]]
    subscribing: dict[str, list[str]]
    services: dict[str, list[str]]


async def visible_nodes(access: Access) -> Nodes:
    """Ask the master who uses what."""
    state = await graph.ask_master("getSystemState")
    filters = (access.shows_topic, access.shows_topic, access.shows_service)
    return Nodes(
        *(
            {name: sorted(users) for name, users in sorted(entries) if shows(name)}
            for entries, shows in zip(state, filters, strict=True)
        )
    )


async def topics(access: Access) -> dict[str, Any]:
    """List the topics that have a publisher or a subscriber, with their types."""
    types = await _topic_types(access)
    return {"topics": list(types), "types": list(types.values())}


async def topics_and_raw_types(access: Access) -> dict[str, Any]:
    """List the topics with the full text of their types, which is empty where one is not installed."""
    listing = await topics(access)
    return listing | {"typedefs_full_text": [_full_text(name) for name in listing["types"]]}


async def topic_type(access: Access, topic: str) -> dict[str, Any]:
    """Give a topic's type, which is empty if there is no such topic."""
    return {"type": (await _topic_types(access)).get(graph.resolve(topic), "")}


async def topics_for_type(access: Access, type_name: str) -> dict[str, Any]:
    """List the topics of one type."""
    wanted = type_name.replace("/msg/", "/")
    return {"topics": [topic for topic, name in (await _topic_types(access)).items() if name == wanted]}


async def publishers(access: Access, topic: str) -> dict[str, Any]:
    """List the nodes that publish a topic."""
    return {"publishers": (await visible_nodes(access)).publishing.get(graph.resolve(topic), [])}


async def subscribers(access: Access, topic: str) -> dict[str, Any]:
    """List the nodes that subscribe to a topic."""
    return {"subscribers": (await visible_nodes(access)).subscribing.get(graph.resolve(topic), [])}


async def nodes(access: Access) -> dict[str, Any]:
    """List the nodes that have a topic or service open to clients."""
    roles = await visible_nodes(access)
    return {"nodes": sorted({node for role in roles for users in role.values() for node in users})}


async def node_details(access: Access, node: str) -> dict[str, Any]:
    """List a node's topics and services."""
    node, roles = graph.resolve(node), (await visible_nodes(access))._asdict()
    return {role: [name for name, users in names.items() if node in users] for role, names in roles.items()}


async def action_servers(access: Access) -> dict[str, Any]:
    """List the actions that have a server."""
    seen = await visible_nodes(access)
    names = [topic.removesuffix("/goal") for topic in seen.subscribing if topic.endswith("/goal")]
    outputs = ("status", "feedback", "result")
    return {"action_servers": [n for n in names if all(f"{n}/{part}" in seen.publishing for part in outputs)]}


async def get_time(_access: Access) -> dict[str, Any]:
    """Give the ROS time."""
    now = rospy.get_rostime()
    return {"time": {"secs": now.secs, "nsecs": now.nsecs}}


async def _topic_types(access: Access) -> dict[str, str]:
    # The master remembers the types of topics that are long gone.
    seen, types = await visible_nodes(access), dict(await graph.ask_master("getTopicTypes"))
    return {topic: types[topic] for topic in sorted(seen.publishing | seen.subscribing) if topic in types}


def _full_text(type_name: str) -> str:
    try:
        return load_class(type_name)._full_text
    except BridgeError:
        return ""
