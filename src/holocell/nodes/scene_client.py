"""Following the scene, as a collision checker."""

import threading
from collections.abc import Callable

import holocell.msg as msg
from holocell.errors import InputError
from holocell.nodes.runtime import Node
from holocell.nodes.state import Latest
from holocell.planning.collision import CollisionChecker
from holocell.workspace.scene import Scene


class SceneClient:
    """Keeps the latest scene, and builds its checker once."""

    def __init__(self, node: Node, on_change: Callable[[msg.Scene], None] | None = None) -> None:
        self._robot = node.robot
        self._built: tuple[msg.Scene, CollisionChecker] | None = None
        self._building = threading.Lock()
        self._latest: Latest[msg.Scene] = Latest(node, "scene", msg.Scene, on_change)

    @property
    def revision(self) -> int:
        """The latest scene's revision; 0 for none."""
        message = self._latest.message
        return 0 if message is None else message.revision

    def checker(self, at_least: int = 1) -> tuple[CollisionChecker, int]:
        """Return the latest scene's checker and revision."""
        message = self._latest.wait_for(lambda scene: scene.revision >= at_least)
        if message is None and self.revision == 0:
            raise InputError("there is no scene yet. Scan the cell, find the arm and build the scene.")
        if message is None:
            raise InputError(f"revision {at_least} of the scene has not arrived. Check the workspace node.")
        with self._building:
            if self._built is None or self._built[0] is not message:
                self._built = message, CollisionChecker.for_scene(self._robot, Scene.from_bytes(message.data))
            return self._built[1], message.revision
