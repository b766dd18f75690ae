"""rosapi's parameter services. Values travel as JSON text inside a string."""

import base64
import contextlib
import json
import xmlrpc.client
from collections.abc import Iterator
from typing import Any
from xml.parsers.expat import ExpatError

import rosgraph

from holocell.bridge.access import Access
from holocell.bridge.builtin import robot_import
from holocell.bridge.codec import json_text
from holocell.bridge.ros import graph
from holocell.errors import BridgeError


async def get_param(access: Access, name: str, default: str) -> dict[str, Any]:
    """Read a parameter, or a namespace without the parts that clients may not see."""
    value: Any = await robot_import.stand_in(access, graph.resolve(name))
    if value is None:
        name = access.parameter(name, writing=False)
        try:
            value = _visible(access, name, await graph.ask_master("getParam", name))
        except rosgraph.MasterError:
            try:
                value = json.loads(default or "null")
            except (ValueError, RecursionError):
                value = default  # ROS# sends a bare word.
    try:
        return {"value": json_text.dump(value).decode()}
    except TypeError as error:
        raise BridgeError(f"the value of {name} cannot be sent as JSON ({error}). Simplify it.") from error


async def set_param(access: Access, name: str, value: str) -> dict[str, Any]:
    """Set a parameter, or replace a namespace."""
    name = await _writable(access, name)
    try:
        parsed = json.loads(value)
        xmlrpc.client.loads(xmlrpc.client.dumps((parsed,)))
    except (ValueError, TypeError, OverflowError, RecursionError, ExpatError) as error:
        raise BridgeError(
            f"{name} cannot hold {value!r:.80} ({error}). "
            "Send JSON text with strings in quotes, integers of 32 bits and no null."
        ) from error
    for leaf in _leaves(name, parsed):
        access.parameter(leaf, writing=True)
    await graph.ask_master("setParam", name, parsed)
    return {}


async def delete_param(access: Access, name: str) -> dict[str, Any]:
    """Delete a parameter or a namespace, if it is set."""
    with contextlib.suppress(rosgraph.MasterError):
        await graph.ask_master("deleteParam", await _writable(access, name))
    return {}


async def has_param(access: Access, name: str) -> dict[str, Any]:
    """Tell whether a parameter is set."""
    return {"exists": await graph.ask_master("hasParam", access.parameter(name, writing=False))}


async def get_param_names(access: Access) -> dict[str, Any]:
    """List the parameters that clients may see."""
    return {"names": sorted(filter(access.shows_parameter, await graph.ask_master("getParamNames")))}


async def _writable(access: Access, spelling: str) -> str:
    """Writing a namespace wipes all that it holds, so each of those must be writable too."""
    name = access.parameter(spelling, writing=True)
    for held in await graph.ask_master("getParamNames"):
        if held.startswith(f"{name}/"):
            access.parameter(held, writing=True)
    return name


def _leaves(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{name}/{key}", item)
    else:
        yield name


def _visible(access: Access, name: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return _plain(value)
    shown = {}
    for key, item in value.items():
        part = _visible(access, f"{name}/{key}", item)
        if (isinstance(part, dict) and part) or access.shows_parameter(f"{name}/{key}"):
            shown[key] = part
    return shown


def _plain(value: Any) -> Any:
    match value:
        case dict():
            return {key: _plain(item) for key, item in value.items()}
        case list():
            return [_plain(item) for item in value]
        case xmlrpc.client.Binary():
            return base64.b64encode(value.data).decode()
        case xmlrpc.client.DateTime():
            return str(value)
    return value
