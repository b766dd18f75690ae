"""The built-in services by name, and the listings of services, which include them."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

import rospy

from holocell.bridge.access import Access
from holocell.bridge.builtin import listings, parameters, robot_import, typedefs
from holocell.bridge.ros import graph
from holocell.bridge.ros.services import probe_type
from holocell.errors import BridgeError

GET_FILE = "/file_server/get_file"


@dataclass(frozen=True)
class Builtin:
    """A service whose request has only strings, named by `fields`."""

    type_name: str
    answer: Callable[..., Awaitable[dict[str, Any]]]
    fields: tuple[str, ...] = ()

    async def call(self, access: Access, arguments: dict[str, Any] | list[Any]) -> dict[str, Any]:
        """Answer a client. Fields that we do not know are ignored, since newer clients send more."""
        if isinstance(arguments, list):
            arguments = dict(zip(self.fields, arguments, strict=False))
        values = {field: "" if arguments.get(field) is None else arguments[field] for field in self.fields}
        for field, value in values.items():
            if not isinstance(value, str):
                raise BridgeError(f"field {field}: expected a string, not {value!r:.40}.")
        return await self.answer(access, *values.values())


def builtin_name(service: str) -> str | None:
    """Return the built-in that a global name means. Clients also spell them without the leading slash."""
    names = (service, "/" + service.removeprefix(rospy.get_namespace()))
    return next((name for name in names if name in BUILTINS), None)


async def _services(access: Access) -> dict[str, Any]:
    in_ros = (await listings.visible_nodes(access)).services
    return {"services": sorted({*in_ros, *filter(access.shows_service, BUILTINS)})}


async def _service_type(access: Access, service: str) -> dict[str, Any]:
    service = graph.resolve(service)
    return {"type": await _type_of(access, builtin_name(service) or service)}


async def _services_for_type(access: Access, type_name: str) -> dict[str, Any]:
    names, wanted = (await _services(access))["services"], type_name.replace("/srv/", "/")
    types = await asyncio.gather(*(_type_of(access, name) for name in names))
    return {"services": [name for name, found in zip(names, types, strict=True) if found and found == wanted]}


async def _type_of(access: Access, service: str) -> str:
    if not access.shows_service(service):
        return ""
    return BUILTINS[service].type_name if service in BUILTINS else await probe_type(service)


def _rosapi(answer: Callable[..., Awaitable[dict[str, Any]]], *fields: str) -> tuple[str, Builtin]:
    """Name a service and its type after the function that answers it."""
    name = answer.__name__.lstrip("_")
    short_type = "GetActionServers" if name == "action_servers" else name.title().replace("_", "")
    return f"/rosapi/{name}", Builtin(f"rosapi/{short_type}", answer, fields)


BUILTINS: dict[str, Builtin] = dict(
    [
        _rosapi(listings.topics),
        _rosapi(listings.topics_and_raw_types),
        _rosapi(listings.topic_type, "topic"),
        _rosapi(listings.topics_for_type, "type"),
        _rosapi(listings.publishers, "topic"),
        _rosapi(listings.subscribers, "topic"),
        _rosapi(listings.nodes),
        _rosapi(listings.node_details, "node"),
        _rosapi(listings.action_servers),
        _rosapi(listings.get_time),
        _rosapi(_services),
        _rosapi(_service_type, "service"),
        _rosapi(_services_for_type, "type"),
        _rosapi(typedefs.message_details, "type"),
        _rosapi(typedefs.service_request_details, "type"),
        _rosapi(typedefs.service_response_details, "type"),
        _rosapi(parameters.get_param, "name", "default"),
        _rosapi(parameters.set_param, "name", "value"),
        _rosapi(parameters.delete_param, "name"),
        _rosapi(parameters.has_param, "name"),
        _rosapi(parameters.get_param_names),
        (GET_FILE, Builtin("file_server/GetBinaryFile", robot_import.get_file, ("name",))),
    ]
)
