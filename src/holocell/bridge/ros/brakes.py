"""Reaching services, so that an arm can be stopped while the master is out of reach."""

import asyncio
from contextlib import suppress

import rospy

from holocell.bridge.ros import graph
from holocell.errors import BridgeError

_TAKE, _BRAKES = "control/take", ("stop", "pause")
_MASTER_SECONDS = 0.05
_known: dict[str, str] = {}


def is_known_brake(service: str) -> bool:
    """Tell whether this is `stop` or `pause` of a cell of which a client has asked for control."""
    return service in _known


async def connect(service: str) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    """Connect to a service. For a brake, the last known address stands in for a late master's answer."""
    if is_known_brake(service):
        with suppress(TimeoutError, BridgeError):
            _known[service] = await asyncio.wait_for(_look_up(service), _MASTER_SECONDS)
        with suppress(OSError):  # The gate may have been restarted since.
            return await _open(_known[service])
    address = await _look_up(service)
    if service.endswith(f"/{_TAKE}"):
        # A node has one address for all its services, and a gate moves nothing until control is taken.
        _known.update({service.removesuffix(_TAKE) + brake: address for brake in _BRAKES})
    return await _open(address)


async def _look_up(service: str) -> str:
    return await graph.ask_master("lookupService", service)


async def _open(address: str) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    return await asyncio.open_connection(*rospy.core.parse_rosrpc_uri(address))
