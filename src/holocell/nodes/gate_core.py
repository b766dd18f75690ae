"""What the parts of the `motion_gate` node share."""

import threading
from collections.abc import Callable

import holocell.msg as msg
from holocell.control.gate import Gate
from holocell.control.grab import Grab
from holocell.nodes.control_desk import ControlDesk
from holocell.nodes.gate_log import GateLog
from holocell.nodes.runtime import Node
from holocell.nodes.scene_client import SceneClient
from holocell.planning.collision import CollisionChecker

_LONGEST_BRAKING = 5.0  # [s]


class _SceneAtRest(SceneClient):
    """Builds a checker only once the arm has braked, since building can hold the interpreter for long."""

    def __init__(self, node: Node, on_change: Callable[[msg.Scene], None], wait: Callable[[], None]) -> None:
        self._wait = wait
        super().__init__(node, on_change)

    def checker_of(self, message: msg.Scene) -> CollisionChecker:
        self._wait()
        return super().checker_of(message)


class GateCore:
    """The gate, the grab and the lease, which are used under `changed`; and the log and the scene."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.changed = threading.Condition()
        self._last_scene: tuple[int, bytes] | None = None
        self.log = GateLog(node, lambda: self.lease.holder)
        self.gate = Gate(node.robot, node.settings.gate, self.log.add)
        self.grab = Grab(self.gate)
        desk = ControlDesk(node, self.changed, self.log, self._on_operator_lost)
        self.lease = desk.lease
        desk.open()
        self.scene = _SceneAtRest(node, self._on_scene, self._wait_for_rest)

    def checker(self, at_least: int = 1) -> tuple[CollisionChecker, int]:
        """Return the latest scene's checker, and a count of the gate's that is no newer than it."""
        count = self.gate.scene
        checker, _ = self.scene.checker(at_least)
        checker.prepare()
        return checker, count

    def brake(self, reason: str) -> None:
        """Stop, and wait until the arm has."""
        with self.changed:
            self.gate.stop(reason)
            self.changed.wait_for(lambda: self.gate.run is None, _LONGEST_BRAKING)

    def _wait_for_rest(self) -> None:
        with self.changed:
            self.changed.wait_for(lambda: not self.gate.is_moving, _LONGEST_BRAKING)

    def _on_operator_lost(self, reason: str) -> None:
        self.gate.lose_operator(reason)
        self.grab.release()

    def _on_scene(self, scene: msg.Scene) -> None:
        if (scene.revision, scene.data) != self._last_scene:
            self._last_scene = scene.revision, scene.data
            with self.changed:
                self.gate.observe_scene()
                self.changed.notify_all()
