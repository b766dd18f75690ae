"""Everyone's goal on one floor, as goals come and go and robots move."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holocell.errors import InputError
from holocell.formats.floor_map import FloorMap
from holocell.human.floor.published import PublishedFilter
from holocell.human.floor.route_filter import RouteFilter
from holocell.human.floor.routes import Routes
from holocell.human.floor.space import PERSON_RADIUS, FreeSpace
from holocell.human.floor.voronoi import VoronoiGraph

METHODS = ("routes", "published")
LOST_AFTER = 2.0  # [s]
_FASTEST, _JUMP = 4.0, 0.5  # [m/s], [m]; a longer move than both allow is a jump in tracking
_CLEAR_LEAD = 2 / 3


@dataclass(frozen=True)
class Belief:
    """Where one person is heading. The probabilities sum to 1."""

    goals: dict[str, float]
    unknown: float
    irrational: float

    @property
    def leading(self) -> str:
        """The goal that is twice as likely as all else together, or an empty string."""
        return next((name for name, chance in self.goals.items() if chance > _CLEAR_LEAD), "")


@dataclass
class _Person:
    filter: RouteFilter | PublishedFilter
    time: float
    place: np.ndarray


class Floor:
    """A map with its goals, robots and people. Places are x and y in the map frame.

    Attributes:
        robots: (R, 2) where the robots are now. Set it as they move.
    """

    def __init__(self, floor_map: FloorMap, robot_radius: float = 0.35, method: str = "routes") -> None:
        check_options(robot_radius, method)
        self.space = FreeSpace(floor_map)
        self.robot_radius, self._method = robot_radius, method
        self.goals: dict[str, np.ndarray] = {}
        self.robots = np.empty((0, 2))
        self._routes = Routes(self.space)
        self._people: dict[str, _Person] = {}

    @cached_property
    def graph(self) -> VoronoiGraph:
        """The Voronoi graph of the free space."""
        return VoronoiGraph(self.space)

    def cut_edges(self) -> np.ndarray:
        """Tell on which of the graph's edges a person would touch a robot."""
        return self.graph.cut_by(self.robots, self.robot_radius + PERSON_RADIUS)

    def set_goal(self, name: str, place: np.ndarray) -> None:
        """Add a goal, or move one. A moved goal starts afresh."""
        place = np.array(place[:2], float)
        if not name or not np.isfinite(place).all():
            raise InputError(f"goal {name!r}: it needs a name and a finite position. Give both.")
        if name in self.goals and np.array_equal(place, self.goals[name]):
            return
        self._routes.set_goal(name, place)
        self._drop(name)
        self.goals[name] = place
        for person in self._people.values():
            person.filter.add(name, place)

    def remove_goal(self, name: str) -> None:
        """Remove a goal."""
        if name not in self.goals:
            raise InputError(
                f"goal {name!r}: there is none. The goals are: {', '.join(self.goals) or 'none'}."
            )
        self._routes.remove_goal(name)
        self._drop(name)

    def forget(self, name: str) -> None:
        """Forget a person, whose next pose then starts afresh."""
        self._people.pop(name, None)

    def update(self, name: str, time: float, place: np.ndarray, yaw: float = np.nan) -> Belief:
        """Take a person's pose. They start afresh after a long gap; a pose out of order is passed over."""
        place = np.array(place[:2], float)
        if not np.isfinite([time, *place]).all():
            raise InputError(f"{name}: a pose's time or position is not a number. Check the tracking.")
        person = self._people.get(name)
        if person is None or _is_lost(time - person.time, float(np.linalg.norm(place - person.place))):
            person = self._people[name] = _Person(self._new_filter(), time, place)
        if (seconds := time - person.time) >= 0:
            if self._method == "routes":
                self._routes.renew(
                    self.robots, self.robot_radius + PERSON_RADIUS, seconds / len(self._people)
                )
            person.filter.update(seconds, place, yaw)
            person.time, person.place = time, place
        *goals, unknown, irrational = person.filter.probabilities.tolist()
        return Belief(dict(zip(self.goals, goals, strict=True)), unknown, irrational)

    def _drop(self, name: str) -> None:
        if self.goals.pop(name, None) is not None:
            for person in self._people.values():
                person.filter.remove(name)

    def _new_filter(self) -> RouteFilter | PublishedFilter:
        new = (
            RouteFilter(self.space, self._routes)
            if self._method == "routes"
            else PublishedFilter(self.space, self.graph, self.cut_edges)
        )
        for name, place in self.goals.items():
            new.add(name, place)
        return new


def check_options(robot_radius: float, method: str) -> None:
    """Refuse what `Floor` cannot work with."""
    if method not in METHODS:
        raise InputError(f"method: {method!r} is not known. Choose {' or '.join(METHODS)}.")
    if not 0 < robot_radius <= 5:
        raise InputError(f"robot_radius: {robot_radius} is out of range. Give metres, above 0 and up to 5.")


def _is_lost(seconds: float, metres: float) -> bool:
    return abs(seconds) > LOST_AFTER or metres > _JUMP + _FASTEST * abs(seconds)
