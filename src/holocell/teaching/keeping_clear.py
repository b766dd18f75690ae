"""Slowing a guided arm as it nears something, and stopping it short."""

import numpy as np

from holocell.planning import kernels
from holocell.planning.clearance import TOUCH
from holocell.planning.collision import CollisionChecker

_GAP_SHARE = 2e-3
"""The gap that is kept, as a share of the reach. The gate and a replay, which cut corners, need it."""
_LOOK_AHEAD = 6
"""A step is taken only if this many like it would be clear."""
_SHARES = 1.0, 0.5, 0.25, 0.1


class KeepingClear:
    """Judges the steps of one drag, which begins at `q`.

    The spheres that cover each link stay off the obstacles, which is quick to check. A link that begins
    nearer than that is excused until it has left. The exact check has the last word on every step.
    """

    def __init__(self, checker: CollisionChecker, q: np.ndarray, avoids_unseen: bool) -> None:
        self._clearance = clearance = checker.clearance
        self._gap = _GAP_SHARE * checker.robot.reach
        self._obstacles = np.flatnonzero(clearance.compiled.table[:, 2] != kernels.SHELL).tolist()
        self._unseen = checker.unseen_from(q) if avoids_unseen else None
        self._contact = checker.contact(q)
        self._is_tight = clearance.motion_touch(q, q, self._gap) is not None
        self._excuse({row: self._only([row]) for row in self._obstacles}, q)

    def share_of(self, q: np.ndarray, step: np.ndarray) -> tuple[float, str]:
        """Return how much of `step` may be taken from `q`, and why not all of it."""
        if self._contact is not None:
            return 0.0, f"{self._contact}. Edit the scene, or move the arm clear with its own controls"
        if any(self._near(pairs, q) is None for pairs in self._excused.values()):
            self._excuse(self._excused, q)
        if self._is_tight:
            self._is_tight = self._clearance.motion_touch(q, q, 1.1 * self._gap) is not None
        notice = ""
        for share in _SHARES:
            if not (problem := self._problem(q, share * step)):
                return share, notice
            notice = problem
        return 0.0, notice

    def _problem(self, q: np.ndarray, step: np.ndarray) -> str:
        clearance, robot = self._clearance, self._clearance.robot
        end, ahead = q + step, q + _LOOK_AHEAD * step
        ahead = np.clip(ahead, np.minimum(robot.lower, q), np.maximum(robot.upper, q))
        for state in (ahead, end):
            if (near := self._near(self._watched, state)) is not None:
                link, other, _ = clearance.pairs[self._rows[near]]
                return f"link {link.name} is near {other.name}"
        gap = TOUCH / 2 if self._is_tight else self._gap
        touch = clearance.motion_touch(ahead, ahead, gap + TOUCH) or clearance.motion_touch(q, end, gap)
        if touch is not None:
            return f"link {touch.pair.link.name} is near {touch.pair.other.name}"
        if self._unseen is not None and (
            self._unseen.is_entered(ahead, ahead) or self._unseen.is_entered(q, end)
        ):
            return "the arm is near unseen space, which strict mode refuses"
        return ""

    def _excuse(self, candidates: dict[int, kernels.Pairs], q: np.ndarray) -> None:
        self._excused = {row: pairs for row, pairs in candidates.items() if self._near(pairs, q) is not None}
        self._rows = [row for row in self._obstacles if row not in self._excused]
        self._watched = self._only(self._rows)

    def _only(self, rows: list[int]) -> kernels.Pairs:
        pairs = self._clearance.compiled
        return pairs._replace(table=pairs.table[rows], margins=pairs.margins[rows], levers=pairs.levers[rows])

    def _near(self, pairs: kernels.Pairs, q: np.ndarray) -> int | None:
        clearance, gap = self._clearance, 2 * self._gap
        doubts = kernels.sweep(clearance.robot.chain, pairs, clearance.field, q, q, gap, gap, False)
        return doubts[0][0] if doubts else None
