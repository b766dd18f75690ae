"""Guiding a running cell's arm by hand, and recording that."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from holocell.client._connection import Connection, Message
from holocell.client._control import Control
from holocell.client._messages import place_message
from holocell.errors import InputError


class HandGuide:
    """`CellClient.guide`. The real arm follows only in the gate's guide mode, and with control taken."""

    def __init__(self, connection: Connection, control: Control) -> None:
        self._connection, self._control = connection, control
        connection.advertise("guide/hand", "holocell/GuideHand")

    def state(self, is_wanted: Callable[[Message], bool] = lambda _: True) -> Message:
        """Return the last holocell/GuideState, waiting for one that is wanted."""
        return self._connection.latest("guide/state", "holocell/GuideState", is_wanted)

    def hand(self, place: ArrayLike, is_grabbing: bool, *, name: str = "right", frame: str = "") -> None:
        """Say where a hand is, at 20 Hz or more. It grabs by closing, so send it open first.

        Args:
            place: x, y, z; or a 4x4 pose, which also turns the tool's sphere.
            frame: The scan frame's name, if `place` is not in the base frame.
        """
        header = {"frame_id": frame or self.state()["header"]["frame_id"]}
        hand = {
            "header": header,
            "hand": name,
            "pose": place_message(place),
            "is_grabbing": bool(is_grabbing),
        }
        self._connection.publish("guide/hand", hand | {"control_key": self._control.key})

    def configure(
        self,
        *,
        gain: float | None = None,
        hull_margin: float | None = None,
        scale: float | None = None,
        base_from_virtual: ArrayLike | None = None,
        is_virtual_only: bool | None = None,
    ) -> None:
        """Change the options that are given. The virtual arm's place is x, y, z or a 4x4 pose."""
        pose = None if base_from_virtual is None else place_message(base_from_virtual)
        given: Message = {"gain": gain, "hull_margin": hull_margin, "scale": scale}
        given |= {"base_from_virtual": pose, "is_virtual_only": is_virtual_only}
        before = self.state()
        options = before["options"] | {key: value for key, value in given.items() if value is not None}
        self._command("set_options", options=options)
        self.state(lambda state: state is not before)

    def reset(self) -> None:
        """Put the virtual arm back in the real one's pose."""
        self._command("reset")

    def record(self) -> None:
        """Start a recording, or go on with a paused one."""
        self._command("record")

    def pause(self) -> None:
        """Pause the recording."""
        self._command("pause")

    def delete(self) -> None:
        """Forget the recording."""
        self._command("delete")

    def save(self, name: str) -> str:
        """Save the recording as a program, and open it. Return its name, which is new in the cell."""
        known = self._connection.latest("program", "holocell/Program")["programs"]
        self._command("save", name=name)
        return self._connection.latest(
            "program", "holocell/Program", lambda program: program["name"] not in ("", *known)
        )["name"]

    def _command(self, action: str, **fields: Any) -> None:
        reply = self._connection.call("guide/command", "holocell/GuideCommand", {"action": action} | fields)
        if reply["error"]:
            raise InputError(reply["error"])
