"""Clearing up after closed topics and large messages."""

import asyncio
import gc

from holocell.bridge.hub import Hub
from holocell.nodes.memory import release_memory, return_free_pages

_PERIOD = 2.0  # [s]


async def sweep_forever(hub: Hub) -> None:
    """A closed rospy topic is a cycle that holds a file and a message, and collections are rare here."""
    gc.freeze()  # So that a sweep skips all that was imported, and delays no client.
    swept = 0
    while True:
        await asyncio.sleep(_PERIOD)
        if (closed := hub.feeds.closed + hub.publications.closed) != swept:
            swept = closed
            release_memory()
        else:
            return_free_pages()  # Small blocks split the holes that large ones leave, so the heap creeps.
