"""Following the scene, as a collision checker."""

import threading
from collections.abc import Callable

from holocell import msg
from holocell.errors import InputError
from holocell.nodes.runtime import Node
from holocell.planning.collision import CollisionChecker
from holocell.workspace.scene import Scene


class SceneClient:
    """Keeps the latest scene, and builds its checker once."""

    def __init__(self, node: Node, on_change: Callable[[int], None] | None = None) -> None:
        """`on_change` gets each new revision."""
        self._robot = node.robot
        self._on_change = on_change
        self._message: msg.Scene | None = None
        self._built: tuple[msg.Scene, CollisionChecker] | None = None
        self._building = threading.Lock()
        self._arrival = threading.Condition()
        node.subscribe("scene", msg.Scene, self._on_scene, queue_size=1)

    @property
    def revision(self) -> int:
        """The latest scene's revision; 0 for none."""
        return 0 if self._message is None else self._message.revision

    def checker(self, at_least: int = 1, patience: float = 2.0) -> tuple[CollisionChecker, int]:
        """Return the latest scene's checker and revision, waiting a little for one that is on its way."""
        with self._arrival:
            if not self._arrival.wait_for(lambda: self.revision >= max(at_least, 1), patience):
                if self._message is None:
                    raise InputError("there is no scene yet. Scan the cell, find the arm and build the scene.")
                raise InputError(f"revision {at_least} of the scene has not arrived. Check the workspace node.")
        with self._building:
            message = self._message
            assert message is not None
            if self._built is None or self._built[0] is not message:
                self._built = message, CollisionChecker.for_scene(self._robot, Scene.from_bytes(message.data))
            return self._built[1], message.revision

    def _on_scene(self, message: msg.Scene) -> None:
        with self._arrival:
            self._message = message
            self._arrival.notify_all()
        if self._on_change is not None:
            self._on_change(message.revision)
