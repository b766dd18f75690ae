"""Services that clients offer to ROS."""

import asyncio
from collections.abc import Callable, Coroutine
from types import SimpleNamespace
from typing import Any

import rospy

from holocell.bridge.ros import graph
from holocell.bridge.ros.raw import raw_class, wire_of
from holocell.errors import BridgeError

# Takes the wire bytes of a request; returns those of the response.
Answer = Callable[[bytes], Coroutine[Any, Any, bytes]]

# rospy keeps one table of services for the process, and so must we.
_offers: dict[str, "Offer"] = {}
_lock = asyncio.Lock()


class Offer:
    """A ROS service that is answered on the event loop."""

    def __init__(
        self, name: str, service_class: Any, answer: Answer, on_replaced: Callable[[], None]
    ) -> None:
        self._name = name
        self._answer = answer
        self._on_replaced = on_replaced
        self._loop = asyncio.get_running_loop()
        self._raw_class = SimpleNamespace(
            _type=service_class._type,
            _md5sum=service_class._md5sum,
            _request_class=raw_class(service_class._request_class),
            _response_class=raw_class(service_class._response_class),
        )

    async def open(self) -> None:
        """Register, replacing another client's offer, which may be left from before a reload."""
        async with _lock:
            if node := await graph.other_provider(self._name):
                raise BridgeError(f"the node {node} offers {self._name}. Choose another name.")
            if previous := _offers.get(self._name):
                previous._on_replaced()
                await previous._unregister()
            try:
                self._service = await asyncio.to_thread(
                    rospy.Service, self._name, self._raw_class, self._serve
                )
            except rospy.ServiceException as error:
                raise BridgeError(f"the bridge itself offers {self._name}. Choose another name.") from error
            _offers[self._name] = self

    async def close(self) -> None:
        """Unregister, unless the offer was replaced."""
        async with _lock:
            if _offers.get(self._name) is self:
                await self._unregister()

    async def _unregister(self) -> None:
        del _offers[self._name]
        await asyncio.to_thread(self._service.shutdown)

    def _serve(self, request: Any) -> Any:
        """Wait for the answer. rospy calls this on a thread for each caller."""
        try:
            wire = asyncio.run_coroutine_threadsafe(self._answer(wire_of(request)), self._loop).result()
        except BridgeError as error:
            raise rospy.ServiceException(str(error)) from None
        return self._raw_class._response_class().deserialize(wire)
