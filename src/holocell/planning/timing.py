"""Timing a path within the joints' speed and acceleration limits, with TOPP-RA."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import BPoly
from toppra import algorithm, constraint, interpolator

from holocell.errors import PlanningError
from holocell.geometry.trajectory import Trajectory
from holocell.planning.acceleration import acceleration_limits
from holocell.robot.model import Robot
from holocell.settings.planning import PlanningSettings

_GRID_POINTS = 100
_MAX_ROWS = 20_000


class _UnitPath(interpolator.AbstractGeometricPath):
    """A curve scaled to length 1, since the solver's tolerances are absolute."""

    def __init__(self, curve: BPoly) -> None:
        self._curve = curve

    def __call__(self, places: np.ndarray, order: int = 0) -> np.ndarray:
        length = self._curve.x[-1]
        return self._curve(np.multiply(places, length), order) * length ** (order - 1)

    @property
    def dof(self) -> int:
        return self._curve.c.shape[2]

    @property
    def path_interval(self) -> np.ndarray:
        return np.array([0.0, 1.0])


def timed(curves: list[BPoly], robot: Robot, settings: PlanningSettings) -> Trajectory:
    """Follow each curve from rest to rest, in evenly timed rows whose differences respect the limits."""
    speeds, accelerations = robot.max_velocity * settings.speed_fraction, acceleration_limits(robot, settings)
    pieces = [_rows_along(curve, speeds, accelerations, settings.time_step) for curve in curves]
    positions = np.vstack([curves[0].c[0, 0], *pieces])
    # The solver keeps the limits at its grid points only, so the step is set from the rows themselves.
    moves = np.diff(positions, axis=0)
    changes = np.diff(np.vstack([-moves[0], moves, -moves[-1]]), axis=0)
    least_step = max((np.abs(moves) / speeds).max(), np.sqrt((np.abs(changes) / accelerations).max()))
    step = max(settings.time_step, least_step * (1 + 1e-6))
    return Trajectory(robot.joint_names, np.arange(len(positions)) * step, positions)


def _rows_along(curve: BPoly, speeds: np.ndarray, accelerations: np.ndarray, step: float) -> np.ndarray:
    """Return the rows after the curve's start, up to its very end."""
    length = curve.x[-1]
    time_unit = max(np.sqrt(length / accelerations.max()), length / speeds.max())
    limits = [
        constraint.JointVelocityConstraint(np.minimum(speeds * time_unit / length, 100)),
        constraint.JointAccelerationConstraint(np.minimum(accelerations * time_unit**2 / length, 1000)),
    ]
    grid = _grid(curve.x / length)
    solver = algorithm.TOPPRA(limits, _UnitPath(curve), gridpoints=grid, solver_wrapper="seidel")
    _, rates, _ = solver.compute_parameterization(0, 0)
    if rates is None or not (rates[1:] + rates[:-1] > 0).all():
        raise PlanningError("the path cannot be timed within the joint limits. Check the speed limits.")
    spans = 2 * np.diff(grid) / (rates[1:] + rates[:-1])
    reached = np.concatenate([[0], np.cumsum(spans)])
    count = int(np.clip(np.ceil(reached[-1] * time_unit / step), 2, _MAX_ROWS))
    times = np.linspace(0, reached[-1], count + 1)[1:-1]
    cell = np.searchsorted(reached, times) - 1
    since = times - reached[cell]
    places = grid[cell] + rates[cell] * since + np.diff(rates)[cell] / spans[cell] * since**2 / 2
    rows = np.vstack([curve(places * length), curve.c[-1, -1]])
    # Rounding must not stir a joint that stands still, or push one past its limit.
    return rows.clip(curve.c.min(axis=(0, 1)), curve.c.max(axis=(0, 1)))


def _grid(breaks: np.ndarray) -> np.ndarray:
    """Spread points over each piece, with one close on either side of a break, where curvature jumps."""
    points = [np.zeros(1)]
    for low, high in pairwise(breaks):
        shares = np.linspace(0, 1, 4 + int((high - low) * _GRID_POINTS))[1:-1]
        points.append(low + (high - low) * np.array([shares[0] / 20, *shares, 1 - shares[0] / 20]))
    return np.concatenate([*points, [1.0]])
