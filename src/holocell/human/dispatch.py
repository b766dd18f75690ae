"""Which approved path the arm takes next, given where people are heading."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holocell.settings.dispatch import DispatchSettings

_OWN_GOAL = "plan_"
_SAME_GOAL = 0.1
"""Goals nearer to each other than this would only split one probability [m]."""


@dataclass(frozen=True, eq=False)
class Path:
    """An approved path: the joints at its ends, and the tool's way (N, 3) in the base frame."""

    plan_id: str
    start: np.ndarray
    end: np.ndarray
    tool_path: np.ndarray


class Goal(NamedTuple):
    """A place in the base frame, and how likely a person is to be heading for it."""

    place: np.ndarray
    probability: float


class Choice(NamedTuple):
    """The `path` to take, if any, and the one that was left to a person, if any."""

    path: Path | None
    reason: str
    yielded: Path | None = None


class Dispatch:
    """Takes the paths in turn. It chooses only at rest, as a path runs from its own start alone.

    Times are from any one monotonic clock [s]. Not thread-safe.
    """

    def __init__(self, settings: DispatchSettings, tolerance: float) -> None:
        """`tolerance` is how far the joints may be from a path's start [rad or m]."""
        self._settings, self._tolerance = settings, tolerance
        self._paths: list[Path] = []
        self._last_taken: dict[str, float] = {}
        self._claims: dict[tuple[str, str], float] = {}  # When a person last headed into a path's way.
        self._last_picks: dict[str, str] = {}
        self._pick: tuple[str, str, Path] | None = None  # Who, the goal's name, and a path that ends there.

    def set_paths(self, paths: Sequence[Path]) -> None:
        """Replace the approved paths."""
        self._paths, known = list(paths), {path.plan_id for path in paths}
        self._last_taken = {key: when for key, when in self._last_taken.items() if key in known}
        self._claims = {key: when for key, when in self._claims.items() if key[0] in known}

    def observe(self, person: str, goals: Mapping[str, Goal], picked: str, now: float) -> None:
        """Take where `person` is heading, and the goal that they last picked from afar."""
        is_new_pick = self._last_picks.get(person, picked) != picked
        self._last_picks[person] = picked
        if not goals or not self._paths:
            return
        places, shares = map(np.array, zip(*goals.values(), strict=True))
        for path in self._paths:
            if shares[self._in_the_way(path, places)].sum() >= self._settings.probability:
                self._claims[path.plan_id, person] = now
        if is_new_pick and picked in goals:
            gaps = [math.dist(path.tool_path[-1], goals[picked].place) for path in self._paths]
            if min(gaps) <= self._settings.room:
                self._pick = person, picked, self._paths[int(np.argmin(gaps))]

    def forget_pick(self) -> None:
        """Drop the pick, so that one made while the arm was not working never moves it later."""
        self._pick = None

    def choose(self, joints: np.ndarray, now: float) -> Choice:
        """Return what the arm, at rest at `joints`, should do."""
        options = self._from(joints)
        if not options:
            return Choice(None, "no approved path starts where the arm is")
        if self._pick is not None:
            picker, name, wanted = self._pick
            if (path := self._first_leg(joints, wanted.end)) is not None:
                # Reaching toward a goal to pick it looks like heading for it, so the picker does not count.
                if person := self._claimant(path, now, but=picker):
                    return Choice(None, f"waiting for {person}, before going to {name}", path)
                return Choice(path, f"{picker} picked {name}")
            self._pick = None
        options.sort(key=lambda path: self._last_taken.get(path.plan_id, -math.inf))
        if not (person := self._claimant(options[0], now)):
            return Choice(options[0], "it is next in turn")
        other = next((path for path in options if not self._claimant(path, now)), None)
        return Choice(other, f"{'giving way to' if other else 'waiting for'} {person}", options[0])

    def take(self, path: Path, now: float) -> None:
        """Hear that the arm has gone along `path`."""
        self._last_taken[path.plan_id] = now

    def goal_edits(self, goals: Mapping[str, np.ndarray]) -> dict[str, np.ndarray | None]:
        """Return the goals to set, or with None to remove, so that each path's end is among `goals`."""
        places = [place for name, place in goals.items() if not name.startswith(_OWN_GOAL)]
        wanted = {}
        for path in self._paths:
            if all(math.dist(path.tool_path[-1], place) > _SAME_GOAL for place in places):
                places.append(path.tool_path[-1])
                wanted[_OWN_GOAL + path.plan_id] = places[-1]
        gone = [name for name in goals if name.startswith(_OWN_GOAL) and name not in wanted]
        return {**dict.fromkeys(gone), **{name: place for name, place in wanted.items() if name not in goals}}

    def _in_the_way(self, path: Path, places: np.ndarray) -> np.ndarray:
        """Which of `places` the tool would come near. Leaving one is what the person wants."""
        gaps = np.linalg.norm(path.tool_path[:, None] - places, axis=2)
        return gaps.min(axis=0) < np.minimum(self._settings.room, gaps[0] - _SAME_GOAL / 2)

    def _claimant(self, path: Path, now: float, but: str = "") -> str:
        for (plan_id, person), when in self._claims.items():
            if plan_id == path.plan_id and person != but and now - when <= self._settings.patience:
                return person
        return ""

    def _from(self, joints: np.ndarray) -> list[Path]:
        return [path for path in self._paths if self._is_same(path.start, joints)]

    def _first_leg(self, joints: np.ndarray, goal: np.ndarray) -> Path | None:
        """The first of the fewest paths that lead to `goal`; None if there are none, or none are needed."""
        if self._is_same(joints, goal):
            return None
        routes = [(path, path) for path in self._from(joints)]
        seen = {path for path, _ in routes}
        for first, last in routes:
            if self._is_same(last.end, goal):
                return first
            onward = [path for path in self._from(last.end) if path not in seen]
            seen.update(onward)
            routes += [(first, path) for path in onward]
        return None

    def _is_same(self, a: np.ndarray, b: np.ndarray) -> bool:
        return bool(np.abs(a - b).max() <= self._tolerance)
