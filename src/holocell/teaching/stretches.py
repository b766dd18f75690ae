"""Turning a program's legs into checked, timed stretches from rest to rest. Unchanged ones are reused."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from holocell.errors import PlanningError
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import Plan, plan_move
from holocell.planning.unseen import UnseenSpace
from holocell.settings.planning import PlanningSettings
from holocell.teaching.program import Waypoint
from holocell.teaching.runs import WaypointError, blocked
from holocell.teaching.stretch_timing import slowed, timed_stretch

_GENTLE = np.cos(np.radians(30))
_STILL = 1e-6  # [rad or m]
_KEPT = 512
_SEARCH_SHARE = 0.25
"""The share of the time limit for one search, where other postures could be tried instead."""

_kept: "WeakKeyDictionary[CollisionChecker, OrderedDict[Hashable, Plan]]" = WeakKeyDictionary()
_keeping = threading.Lock()


class SearchError(WaypointError):
    """A search found no way, which does not prove that there is none."""


class Stretches:
    """Makes the stretches of one request. `legs[i]` are the states from waypoint i - 1 to waypoint i."""

    def __init__(
        self,
        checker: CollisionChecker,
        waypoints: Sequence[Waypoint],
        settings: PlanningSettings,
        check_cancelled: Callable[[], None],
        has_others: Callable[[int], bool],
    ) -> None:
        self._checker = checker
        self._waypoints = waypoints
        self._settings = settings
        self._settings_key = settings.model_dump_json()
        self._check_cancelled = check_cancelled
        self._has_others = has_others
        self._deadline = time.monotonic() + settings.time_limit
        self._failed_searches = 0
        self._legs: list[np.ndarray] = []
        # A long program overflows what is kept between requests, and each failed leg would remake it all.
        self._own: dict[Hashable, Plan] = {}

    @property
    def time_left(self) -> float:
        """How much of the time limit remains [s]."""
        return self._deadline - time.monotonic()

    def along(self, legs: list[np.ndarray]) -> list[tuple[int, Plan | None]]:
        """Return each waypoint that the arm rests at after the first, and the way there unless it is none."""
        self._legs = legs
        self.__dict__.pop("_unseen", None)
        for index, waypoint in enumerate(self._waypoints[1:], 1):
            if waypoint.move == "joint" and (contact := self._checker.path_contact(legs[index])):
                raise blocked(self._waypoints, index, str(contact))
        rests = [0, *(index for index in range(1, len(legs)) if self._rests_at(index))]
        return [each for before, last in pairwise(rests) for each in self._between(before + 1, last)]

    def _rests_at(self, index: int) -> bool:
        waypoint = self._waypoints[index]
        if index + 1 == len(self._legs) or waypoint.wait or waypoint.outputs:
            return True
        if "free" in (waypoint.move, self._waypoints[index + 1].move):
            return True
        arriving, leaving = self._legs[index][-2:], self._legs[index + 1][:2]
        before, after = arriving[1] - arriving[0], leaving[1] - leaving[0]
        lengths = np.linalg.norm(before), np.linalg.norm(after)
        return bool(min(lengths) < _STILL or before @ after < _GENTLE * lengths[0] * lengths[1])

    def _between(self, first: int, last: int) -> Iterator[tuple[int, Plan | None]]:
        self._check_cancelled()
        legs, waypoints = self._legs[first : last + 1], self._waypoints[first : last + 1]
        corners = np.vstack([legs[0][0], *(leg[1:] for leg in legs)])
        if np.ptp(corners, axis=0).max() < _STILL:
            yield last, None
            return
        speeds = np.array([each.speed or np.inf for each in waypoints])
        is_free = waypoints[0].move == "free"
        key = corners.tobytes(), speeds.tobytes(), tuple(map(len, legs)), is_free, self._settings_key
        if (plan := self._recall(key)) is None:
            if is_free:
                plan = self._search(last, speeds[0])
            else:
                leg_of = np.repeat(np.arange(len(legs)), [len(leg) - 1 for leg in legs])
                moving = np.diff(corners, axis=0).any(axis=1)
                corners, leg_of = corners[np.append(True, moving)], leg_of[moving]
                trajectory, sides = timed_stretch(
                    self._checker.robot, corners, speeds[leg_of], self._settings
                )
                if contact := self._checker.path_contact(trajectory.positions, self._check_cancelled):
                    if first == last:
                        raise blocked(self._waypoints, last, str(contact))
                    # A cut corner may be to blame, so the arm rests there.
                    rest = min(first + int(leg_of[sides[contact.row]]), last - 1)
                    yield from self._between(first, rest)
                    yield from self._between(rest + 1, last)
                    return
                plan = Plan(trajectory, np.zeros(len(trajectory.times)))
            self._keep(key, plan)
        yield last, self._flagged(plan, key, last)

    def _search(self, index: int, speed: float) -> Plan:
        settings, (start, goal) = self._settings, self._legs[index]
        share = _SEARCH_SHARE if self._has_others(index) else 1.0
        limit = max(min(self.time_left, share * settings.time_limit), 1e-6)
        seed = (settings.seed + self._failed_searches - 1) % (2**32 - 1) + 1
        settings = settings.model_copy(update={"time_limit": float(f"{limit:.2g}"), "seed": seed})
        try:
            plan = plan_move(self._checker, start, goal, settings, self._check_cancelled)
        except PlanningError as error:
            self._failed_searches += 1
            raise SearchError(self._waypoints, index, str(error)) from error
        return Plan(slowed(self._checker.robot, plan.trajectory, np.array([speed])), plan.unseen)

    def _flagged(self, plan: Plan, key: Hashable, index: int) -> Plan:
        """Flag unseen rows as the gate will, for which only the program's start excuses any cells."""
        key = key, self._legs[0][0].tobytes()
        if (flagged := self._recall(key)) is None:
            rows, unseen = plan.trajectory.positions, self._unseen
            flags = [
                unseen is not None and unseen.is_entered(*motion) for motion in pairwise([rows[0], *rows])
            ]
            flagged = Plan(plan.trajectory, np.array(flags))
            self._keep(key, flagged)
        if self._settings.strict and flagged.unseen.any():
            problem = "the way there passes through unseen space, which strict mode refuses"
            raise WaypointError(self._waypoints, index, f"{problem}. Scan more of the cell.")
        return flagged

    @cached_property
    def _unseen(self) -> UnseenSpace | None:
        return self._checker.unseen_from(self._legs[0][0])

    def _recall(self, key: Hashable) -> Plan | None:
        if key in self._own:
            return self._own[key]
        with _keeping:
            plans = _kept.setdefault(self._checker, OrderedDict())
            if key in plans:
                plans.move_to_end(key)
                self._own[key] = plans[key]
            return plans.get(key)

    def _keep(self, key: Hashable, plan: Plan) -> None:
        self._own[key] = plan
        with _keeping:
            plans = _kept[self._checker]
            plans[key] = plan
            if len(plans) > _KEPT:
                plans.popitem(last=False)
