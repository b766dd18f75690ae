"""Following the scene, as a collision checker."""

import threading
from collections.abc import Callable

import rospy

import holocell.msg as msg
from holocell.errors import InputError
from holocell.nodes.runtime import Node
from holocell.nodes.state import Latest
from holocell.planning.collision import CollisionChecker
from holocell.workspace.scene import Scene


class SceneClient:
    """Keeps the latest scene, and builds its checker ahead of need, from the one before."""

    def __init__(self, node: Node, on_change: Callable[[msg.Scene], None] | None = None) -> None:
        self._robot = node.robot
        self._built: tuple[msg.Scene, CollisionChecker] | None = None
        self._building = threading.Lock()
        self._disabled = frozenset(map(frozenset, rospy.get_param("disabled_pairs", [])))
        self._on_change = on_change
        self._arrived = threading.Event()
        self._latest: Latest[msg.Scene] = Latest(node, "scene", msg.Scene, self._on_scene)
        threading.Thread(target=self._follow, args=(node.guarded(self._build_ahead),), daemon=True).start()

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
        return self.checker_of(message), message.revision

    def checker_of(self, message: msg.Scene) -> CollisionChecker:
        """Return the checker of a scene, which is built unless it was the last one asked for."""
        with self._building:
            if self._built is None:
                scene = Scene.from_bytes(message.data)
                self._built = message, CollisionChecker.for_scene(self._robot, scene, self._disabled)
            elif self._built[0] is not message:
                self._built = message, self._built[1].updated(Scene.from_bytes(message.data))
            return self._built[1]

    def _on_scene(self, message: msg.Scene) -> None:
        self._arrived.set()
        if self._on_change is not None:
            self._on_change(message)

    def _follow(self, build: Callable[[msg.Scene | None], None]) -> None:
        # Not on the subscriber's thread: the gate must hear of a newer scene while this one is built.
        while self._arrived.wait():
            self._arrived.clear()
            build(self._latest.message)

    def _build_ahead(self, message: msg.Scene) -> None:
        if message.revision > 0:
            checker = self.checker_of(message)
            if not self._arrived.is_set():
                checker.prepare()
