"""Calls to ROS services.

rospy's client holds a thread for each call and cannot be cancelled, so a few hung services would
starve the rest and hold up shutdown. This speaks TCPROS on the event loop instead.
"""

import asyncio
import struct
from typing import Any

import rosgraph
import rosgraph.network
import rospy

from holocell.bridge.codec.reader import from_wire
from holocell.bridge.codec.schema import schema_of
from holocell.bridge.codec.writer import to_wire
from holocell.bridge.ros import graph
from holocell.bridge.ros.brakes import connect
from holocell.bridge.ros.types import load_class
from holocell.errors import BridgeError

_LENGTH = struct.Struct("<I")
_PROBE_SECONDS = 2.0  # roslibpy gives up on rosapi after 3 s.


async def call_service(service: str, arguments: Any, timeout: float) -> dict[str, Any]:
    """Call `service` with a client's `arguments`, and return its response as plain values."""
    try:
        async with asyncio.timeout(timeout):
            reader, writer = await connect(service)
            try:
                return await _exchange(service, arguments, reader, writer)
            finally:
                writer.close()
    except rosgraph.MasterError as error:
        raise BridgeError(f"no node offers {service}. Check the name, or start its node.") from error
    except TimeoutError as error:
        raise BridgeError(f"{service} did not answer within {timeout:g} s. Check its node.") from error
    except (OSError, EOFError, rosgraph.network.ROSHandshakeException) as error:
        raise BridgeError(f"the node behind {service} has gone ({error}). Start it again.") from error


async def probe_type(service: str) -> str:
    """Ask a service's node for its type, which is empty if the node is absent or does not answer."""
    greeting = {"service": service, "callerid": rospy.get_name(), "md5sum": "*", "probe": "1"}
    try:
        host, port = rospy.core.parse_rosrpc_uri(await graph.ask_master("lookupService", service))
        async with asyncio.timeout(_PROBE_SECONDS):
            reader, writer = await asyncio.open_connection(host, port)
            try:
                return (await _greet(greeting, reader, writer)).get("type", "")
            finally:
                writer.close()
    except (rosgraph.MasterError, OSError, EOFError, rosgraph.network.ROSHandshakeException):
        return ""


async def _exchange(
    service: str, arguments: Any, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> dict[str, Any]:
    # The server's header tells the type. "persistent" lets us hang up quietly if the arguments are bad.
    greeting = {"service": service, "callerid": rospy.get_name(), "md5sum": "*", "persistent": "1"}
    header = await _greet(greeting, reader, writer)
    if "error" in header:
        raise BridgeError(f"{service} refused the connection: {header['error']}")
    service_class = load_class(header.get("type", ""), "srv")
    if header.get("md5sum") not in ("*", service_class._md5sum):
        raise BridgeError(
            f"{service} uses another version of {service_class._type}. Build both from one source."
        )

    request = to_wire(schema_of(service_class._request_class), arguments, rospy.get_rostime().to_nsec())
    writer.write(_LENGTH.pack(len(request)) + request)
    succeeded = await reader.readexactly(1) != b"\0"
    response = await _read_block(reader)
    if not succeeded:
        raise BridgeError(f"{service} failed: {response.decode('utf-8', 'replace') or 'it gave no reason'}")
    return from_wire(schema_of(service_class._response_class), response)


async def _greet(
    greeting: dict[str, str], reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> dict[str, str]:
    writer.write(rosgraph.network.encode_ros_handshake_header(greeting))
    block = await _read_block(reader)
    return rosgraph.network.decode_ros_handshake_header(_LENGTH.pack(len(block)) + block)


async def _read_block(reader: asyncio.StreamReader) -> bytes:
    (length,) = _LENGTH.unpack(await reader.readexactly(_LENGTH.size))
    return await reader.readexactly(length)
