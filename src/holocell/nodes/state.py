"""Following another node's state."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from holocell.nodes.runtime import Node

Message = TypeVar("Message")


class Latest(Generic[Message]):
    """The last message on a topic."""

    def __init__(
        self, node: Node, topic: str, kind: type, on_change: Callable[[Message], None] | None = None
    ) -> None:
        self.message: Message | None = None
        self._on_change = on_change
        self._arrival = threading.Condition()
        node.subscribe(topic, kind, self._on_message, queue_size=1)

    def wait_for(self, is_wanted: Callable[[Message], bool], patience: float = 2.0) -> Message | None:
        """Return the message if it is the one wanted, or None.

        It waits a little, since an action's result can reach the operator before its topic reaches this node.
        """
        with self._arrival:
            found = self._arrival.wait_for(
                lambda: self.message is not None and is_wanted(self.message), patience
            )
            return self.message if found else None

    def _on_message(self, message: Message) -> None:
        with self._arrival:
            self.message = message
            self._arrival.notify_all()
        if self._on_change is not None:
            self._on_change(message)
