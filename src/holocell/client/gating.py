"""Telling a running cell's motion gate how the arm may move."""

import logging
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from holocell.client._connection import Connection, Message
from holocell.client._control import Control
from holocell.client.results import Plan
from holocell.errors import InputError, MotionRefusedError


class GateControl:
    """`CellClient.gate`. Anyone may `pause` and read the `state`; the rest needs `take_control` first."""

    def __init__(self, connection: Connection, control: Control) -> None:
        self._connection, self._control = connection, control

    def state(self) -> dict[str, Any]:
        """Return the latest holocell/GateState, in its JSON form."""
        return self._state(lambda _: True)

    def set_mode(self, mode: Literal["try", "guide", "automatic"], *, confirm_unseen: bool = False) -> None:
        """Change the mode, until control ends. `confirm_unseen` lets guide mode enter unseen space."""
        self._command("set_mode", mode=mode, confirm_unseen=confirm_unseen)
        if warning := self._state(lambda state: state["mode"] == mode)["warning"]:
            logging.getLogger("holocell").warning("holocell: in automatic mode, %s.", warning)

    def set_override(self, share: float) -> None:
        """Let the arm use this share of its speed, from 0 to 1."""
        if not 0 <= share <= 1:
            raise InputError(f"the speed override is {share}. Give a share from 0 to 1.")
        self._command("set_override", speed_override=float(share))

    def pause(self) -> None:
        """Brake the arm and keep its plan. Any thread may call this."""
        self._connection.call("pause", "std_srvs/Trigger", {})

    def resume(self) -> None:
        """Go on after a pause, or after a halt in automatic mode."""
        self._command("resume")

    def approve(self, plan: Plan, *, confirm_unseen: bool = False, speed: float | None = None) -> None:
        """Add the last preview to what automatic mode may run. The arguments are those of `execute`."""
        self._command("approve", plan_id=plan.id, confirm_unseen=confirm_unseen, speed=speed_field(speed))

    def forget(self, plan: Plan | None = None) -> None:
        """Withdraw the approval of `plan`, or of all."""
        self._command("forget", plan_id="" if plan is None else plan.id)

    def start_work(self) -> None:
        """In automatic mode, let the arm work through the approved paths until `end_work` or any stop."""
        self._command("start_work")

    def end_work(self) -> None:
        """Make the move that is under way the last, and return at once."""
        self._command("end_work")

    def dismiss(self, person: str) -> None:
        """Say that `person`, whose head is no longer tracked, has left the cell."""
        self._command("dismiss", person=person)

    def _state(self, is_wanted: Callable[[Message], bool]) -> Message:
        return self._connection.latest("gate/state", "holocell/GateState", is_wanted)

    def _command(self, action: str, **fields: Any) -> None:
        request = {"control_key": self._control.key, "action": action, **fields}
        if error := self._connection.call("gate/command", "holocell/GateCommand", request)["error"]:
            raise MotionRefusedError(error)


def speed_field(speed: float | None) -> float:
    """Return a move's speed as a message holds it, where 0 is the cell's default."""
    if speed is not None and not 0 < speed < np.inf:
        raise InputError(f"the speed {speed} m/s is not a positive number.")
    return float(speed or 0)
