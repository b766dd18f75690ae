"""How far each goal is from anywhere on the floor: on the empty floor, and round the robots."""

import numpy as np

from holocell.errors import InputError
from holocell.human.floor.marching import March
from holocell.human.floor.space import PERSON_RADIUS, FreeSpace

_CELL = 0.2  # [m]; any door that a person fits through holds a cell's centre
_GOAL_REACH = 1.0  # [m]; a goal on a shelf or machine is served from the floor beside it
_ROBOT_TOLL = 20.0  # Finite, so that a goal behind robots still has a direction.
_DODGING_WITHIN = 0.7  # [m] of touching a robot
_CELLS_A_SECOND = 100_000
_CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])


class Routes:
    """Two fields of distance for each goal. Those round the robots are renewed in turn, bit by bit."""

    def __init__(self, space: FreeSpace) -> None:
        self._space = space
        self._low = space.low - _CELL / 2
        self._shape = np.ceil((space.high - space.low) / _CELL).astype(int) + 2
        columns, rows = np.meshgrid(*map(np.arange, self._shape))
        self._centres = space.map.to_map(self._low + _CELL * np.dstack([columns, rows]))
        clearance = space.clearance(self._centres).astype(float)
        # People shy from walls, and a wall between two centres must close one of them.
        self._tolls = _CELL * (1 + (PERSON_RADIUS / clearance.clip(0.01)) ** 4)
        self._tolls[clearance < 0.75 * _CELL] = np.inf
        self._seeds: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        self._fields: dict[str, np.ndarray] = {}
        self._turns: list[str] = []
        self._march: March | None = None
        self._robots, self._radius = np.empty((0, 2)), 0.0

    def set_goal(self, name: str, place: np.ndarray) -> None:
        """Add or move a goal."""
        gaps = np.linalg.norm(self._centres - place, axis=2).ravel()
        gaps[np.isinf(self._tolls.ravel())] = np.inf
        if not gaps.min() <= _GOAL_REACH:
            raise InputError(
                f"goal {name!r} at {place[0]:g}, {place[1]:g}: {self._space.map.source} has no free floor "
                f"within {_GOAL_REACH:g} m. Give it in the map's frame, in metres."
            )
        # Exact distances round the goal spare the march its largest error.
        seeds = np.flatnonzero(gaps <= gaps.min() + 3 * _CELL)
        centres = self._centres.reshape(-1, 2)
        seeds = seeds[self._space.is_in_sight(centres[gaps.argmin()], centres[seeds])]
        march = March(self._tolls, seeds, gaps[seeds])
        march.advance(self._tolls.size)
        self.remove_goal(name)
        self._seeds[name] = seeds, gaps[seeds]
        self._fields[name] = np.stack([march.costs.ravel()] * 2).astype(np.float32)
        self._turns.insert(0, name)

    def remove_goal(self, name: str) -> None:
        """Forget a goal, if it is known."""
        self._march = None
        if name in self._fields:
            del self._seeds[name], self._fields[name]
            self._turns.remove(name)

    def renew(self, robots: np.ndarray, radius: float, seconds: float) -> None:
        """Do the share of work that `seconds` allow, keeping `radius` from the (R, 2) robots."""
        self._robots, self._radius = robots, radius
        budget = int(_CELLS_A_SECOND * min(seconds, 0.1))
        for _ in range(len(self._turns)):
            name = self._turns[0]
            if self._march is None:
                if len(robots):
                    self._march = March(self._tolls_among(robots, radius), *self._seeds[name])
                else:
                    self._fields[name][1] = self._fields[name][0]
                    self._turns.append(self._turns.pop(0))
                    return
            budget = self._march.advance(budget)
            if not self._march.is_done:
                return
            self._fields[name][1], self._march = self._march.costs.ravel(), None
            self._turns.append(self._turns.pop(0))

    def is_near_robot(self, place: np.ndarray) -> bool:
        """Tell whether a person at `place` is likely to be dodging a robot."""
        return bool((np.linalg.norm(self._robots - place, axis=1) < self._radius + _DODGING_WITHIN).any())

    def distances(self, names: list[str], points: np.ndarray) -> np.ndarray:
        """Return (G, 2, P): from each point to each goal, without and with robots. NaN is no way."""
        place = self._index(points).clip(0, self._shape - 1.001)
        corners = place.astype(int)[:, None] + _CORNERS
        cells = corners[..., 1] * self._shape[0] + corners[..., 0]
        values = np.array([self._fields[name][:, cells] for name in names])
        is_open = np.isfinite(values)
        weights = is_open * (1 - np.abs(corners - place[:, None])).prod(axis=2)
        with np.errstate(invalid="ignore"):
            return np.asarray((np.where(is_open, values, 0) * weights).sum(axis=3) / weights.sum(axis=3))

    def _index(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((self._space.map.to_grid(points) - self._low) / _CELL)

    def _tolls_among(self, robots: np.ndarray, radius: float) -> np.ndarray:
        reach = int(radius / _CELL) + 1
        patch = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
        places = self._index(robots).clip(-reach - 1, self._shape + reach)[:, None]
        cells = (np.rint(places).astype(int) + patch).clip(0, self._shape - 1)
        covered = cells[((cells - places) ** 2).sum(axis=2) <= (radius / _CELL) ** 2]
        tolls = self._tolls.copy()
        tolls[covered[:, 1], covered[:, 0]] += _ROBOT_TOLL * _CELL
        return tolls
