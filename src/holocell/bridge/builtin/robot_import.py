"""What ROS# asks for when it imports a robot."""

import asyncio
import base64
from collections.abc import Sequence
from typing import Any

import rosgraph

from holocell.bridge.access import Access
from holocell.bridge.builtin.robot_files import robot_files
from holocell.bridge.ros import graph
from holocell.errors import BridgeError

_NAME, _DESCRIPTION, _OWN_DESCRIPTION = "/robot/name", "/robot_description", "robot_description"


async def stand_in(access: Access, parameter: str) -> str | None:
    """Return the value for one of the two parameters that ROS# reads, unless clients can read a real one."""
    if parameter not in (_NAME, _DESCRIPTION) or await _readable_text(access, parameter):
        return None
    descriptions = await _descriptions(access)
    if not descriptions:
        return None
    files = await asyncio.to_thread(robot_files, descriptions[0])
    return files.name if parameter == _NAME else files.urdf


async def read_robot_file(access: Access, uri: str, cells: Sequence[str] = ()) -> bytes:
    """Return a file of a robot whose description clients may read: the bridge's own, or one of `cells`."""
    descriptions = await _descriptions(access, cells)
    if not descriptions:
        raise BridgeError(
            f"no robot is open to clients. Set {graph.resolve(_OWN_DESCRIPTION)} and list it in params_glob."
        )

    def read() -> bytes:
        # The cell's own comes first, since both have names under the same made-up package.
        holder = next((text for text in reversed(descriptions) if uri in robot_files(text)), descriptions[0])
        return robot_files(holder).read(uri)

    return await asyncio.to_thread(read)


async def get_file(access: Access, name: str) -> dict[str, Any]:
    """Answer /file_server/get_file."""
    return {"value": base64.b64encode(await read_robot_file(access, name)).decode()}


async def _descriptions(access: Access, cells: Sequence[str] = ()) -> list[str]:
    names = (_DESCRIPTION, *(f"/{cell}/{_OWN_DESCRIPTION}" for cell in cells), _OWN_DESCRIPTION)
    texts = [await _readable_text(access, name) for name in names]
    return [text for text in texts if text]


async def _readable_text(access: Access, spelling: str) -> str | None:
    try:
        name = access.parameter(spelling, writing=False)
    except BridgeError:
        return None
    try:
        value = await graph.ask_master("getParam", name)
    except rosgraph.MasterError:
        return None
    return value if isinstance(value, str) else None
