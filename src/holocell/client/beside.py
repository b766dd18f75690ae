"""Working beside a running cell's arm."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from holocell.client._connection import Connection, Message
from holocell.client._messages import place_message
from holocell.errors import InputError

_IsWanted = Callable[[Message], bool]


class People:
    """`CellClient.people`, in a cell launched with `people:=true`. States are messages in their JSON form."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def separation(self, is_wanted: _IsWanted = lambda _: True) -> Message:
        """Return the last holocell/Separation, waiting for one that is wanted."""
        return self._connection.latest("separation/state", "holocell/Separation", is_wanted)

    def intention(self, person: str = "operator", is_wanted: _IsWanted = lambda _: True) -> Message:
        """Return the next holocell/Intention of `person` that is wanted."""
        return self._connection.first(
            "intention/state", "holocell/Intention", lambda now: now["person"] == person and is_wanted(now)
        )

    def next_move(self, is_wanted: _IsWanted = lambda _: True) -> Message:
        """Return the last holocell/NextMove, waiting for one that is wanted."""
        return self._connection.latest("dispatch/next", "holocell/NextMove", is_wanted)

    def set_goal(self, name: str, place: ArrayLike, *, frame: str = "") -> None:
        """Add or move a place that people may head for: x, y, z in the base frame, or in the scan `frame`."""
        position = {"header": {"frame_id": frame}, "point": place_message(place)["position"]}
        self._edit_goals("set", name=name, position=position)

    def remove_goal(self, name: str) -> None:
        """Take one goal away."""
        self._edit_goals("remove", name=name)

    def clear_goals(self) -> None:
        """Take all goals away. Those at the ends of approved paths come back."""
        self._edit_goals("clear")

    def _edit_goals(self, action: str, **fields: Any) -> None:
        reply = self._connection.call("intention/goals", "holocell/EditGoals", {"action": action} | fields)
        if reply["error"]:
            raise InputError(reply["error"])
