"""Editing a running cell's programs. Indices count from 0."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from holocell.client._connection import Connection, Message
from holocell.client._messages import place_message
from holocell.client.editing import SceneEditor
from holocell.errors import InputError, PlanningError


class ProgramEditor:
    """`CellClient.program`: the open program. Each edit is saved, and returns the waypoints' names."""

    def __init__(self, connection: Connection, scene: SceneEditor) -> None:
        self._connection, self._scene = connection, scene
        self._revision = 0

    def open(self, name: str) -> list[str]:
        """Open a program, or start one."""
        return self._edit("open", name=name)

    def add(
        self,
        place: ArrayLike | None = None,
        *,
        name: str = "",
        index: int | None = None,
        snap: Literal["on_surface", "below"] | None = None,
        stand_off: float = 0.0,
        move: Literal["free", "joint", "straight"] = "free",
        speed: float | None = None,
        outputs: Mapping[str, bool] | None = None,
        wait: float = 0.0,
    ) -> list[str]:
        """Add a waypoint at the end, or before `index`.

        Args:
            place: In the base frame: x, y, z with the tool pointing down, or a 4x4 pose. If None, where the
                tool is now.
            snap: Put it on the nearest scanned surface, or the one below it, `stand_off` [m] away.
            speed: The most for the tool on the way there [m/s].
            outputs: Digital outputs to set on arrival, before waiting `wait` [s].
        """
        waypoint: Message = {"name": name, "move": move, "speed": speed or 0, "wait": wait}
        waypoint["outputs"] = [{"name": key, "value": bool(value)} for key, value in (outputs or {}).items()]
        if place is not None:
            waypoint["pose"] = place_message(place)
        return self._edit(
            "append" if index is None else "insert",
            index=index or 0,
            waypoint=waypoint,
            placement="at_tool" if place is None else snap or "",
            stand_off=stand_off,
        )

    def remove(self, index: int) -> list[str]:
        """Remove a waypoint."""
        return self._edit("remove", index=index)

    def copy(self, index: int) -> list[str]:
        """Repeat a waypoint after itself."""
        return self._edit("copy", index=index)

    def reorder(self, index: int, new_index: int) -> list[str]:
        """Move a waypoint to another place in the order."""
        return self._edit("reorder", index=index, new_index=new_index)

    def undo(self) -> list[str]:
        """Take back the last edit."""
        return self._edit("undo")

    def redo(self) -> list[str]:
        """Make the last undone edit again."""
        return self._edit("redo")

    def problems(self) -> list[str]:
        """Return for each waypoint why it is out of reach, or an empty string."""
        return self._check(lambda _: True)["problems"]

    def check(self) -> None:
        """Raise `PlanningError` unless the program can run from its first waypoint to its last."""
        if error := self._check(lambda check: check["is_complete"])["error"]:
            raise PlanningError(error)

    def _check(self, is_enough: Callable[[Message], bool]) -> Message:
        program = max(self._revision, self._connection.latest("program", "holocell/Program")["revision"])
        scene = self._scene.revision()
        return self._connection.latest(
            "program/check",
            "holocell/ProgramCheck",
            lambda check: (
                check["program_revision"] >= program and check["scene_revision"] >= scene and is_enough(check)
            ),
        )

    def _edit(self, action: str, **fields: Any) -> list[str]:
        reply = self._connection.call("program/edit", "holocell/EditProgram", {"action": action} | fields)
        if reply["error"]:
            raise InputError(reply["error"])
        self._revision = reply["program"]["revision"]
        return [waypoint["name"] for waypoint in reply["program"]["waypoints"]]
