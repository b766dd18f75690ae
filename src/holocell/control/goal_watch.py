"""Noticing that an action's result will never come."""

import time
from collections.abc import Iterable

_REPORTS = 50
"""actionlib lists its goals five times a second. Counting, unlike timing, bears a busy machine."""


class GoalWatch:
    """Follows one goal in its server's status reports.

    A goal is lost in a cut link, or with a node that restarts. It is not sent again, as it might move the
    arm when nobody expects it.
    """

    def __init__(self, action: str, goal_id: str, patience: float) -> None:
        self.goal_id = goal_id
        self._action, self._patience = action, patience
        self._heard, self._unlisted = time.monotonic(), 0

    def hear(self, listed: Iterable[str]) -> None:
        """Take the ids of the goals in one report."""
        self._heard = time.monotonic()
        self._unlisted = 0 if self.goal_id in listed else self._unlisted + 1

    def fault(self) -> str:
        """Return why no result will come, or nothing while one may."""
        if self._unlisted >= _REPORTS:
            return f"the request to {self._action} was lost, as in a cut link or a restart. Try again."
        if time.monotonic() - self._heard > self._patience:
            return f"the node that serves {self._action} has stopped. Check the cell's log."
        return ""
