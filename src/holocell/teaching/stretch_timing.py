"""Timing a path of many gentle corners from rest to rest, with limits on the tool's speed along it.

TOPP-RA, which times free moves, solves a linear program at each point. Here one pass each way is enough.
"""

import numpy as np
from numba import njit

from holocell.geometry.trajectory import Trajectory
from holocell.planning.acceleration import acceleration_limits
from holocell.robot.model import Robot
from holocell.settings.planning import PlanningSettings

_CUT = 3e-4
"""The most by which a corner is cut [rad or m]."""
_CELL = 0.01  # [rad or m]
_BENDING_SHARE = 0.8
_MAX_ROWS = 50_000


def timed_stretch(
    robot: Robot, corners: np.ndarray, tool_speeds: np.ndarray, settings: PlanningSettings
) -> tuple[Trajectory, np.ndarray]:
    """Time distinct `corners`, with the tool under `tool_speeds` [m/s] on each side between two of them.

    Also return the side that each motion between two rows begins on.
    """
    speeds, accelerations = robot.max_velocity * settings.speed_fraction, acceleration_limits(robot, settings)
    starts, tangents, bends, spans, sides = _cells(corners)
    steepest = np.maximum(np.abs(tangents), np.abs(tangents + bends * spans[:, None])).clip(1e-12)
    ceilings = np.minimum(
        (speeds / steepest) ** 2, _BENDING_SHARE * accelerations / np.abs(bends).clip(1e-12)
    )
    ceilings = ceilings.min(axis=1)
    if np.isfinite(tool_speeds).any():
        travel = _tool_travel(robot, np.vstack([starts, corners[-1]])).clip(1e-12)
        limits = np.minimum(tool_speeds[sides], tool_speeds[np.append(sides[1:], sides[-1])])
        ceilings = np.minimum(ceilings, (limits * spans / travel) ** 2)
    squares = np.concatenate([[0], np.minimum(ceilings[:-1], ceilings[1:]), [0]])
    _limit_changes(squares, spans, steepest, np.abs(bends), accelerations)
    rates = np.sqrt(squares)
    durations = 2 * spans / (rates[:-1] + rates[1:])
    reached = np.concatenate([[0], np.cumsum(durations)])
    count = int(np.clip(np.ceil(reached[-1] / settings.time_step), 2, _MAX_ROWS))
    times = np.linspace(0, reached[-1], count + 1)
    cell = np.searchsorted(reached, times[:-1], "right") - 1
    since = times[:-1] - reached[cell]
    along = (rates[cell] * since + np.diff(rates)[cell] / durations[cell] * since**2 / 2)[:, None]
    rows = np.vstack([starts[cell] + tangents[cell] * along + bends[cell] * along**2 / 2, corners[-1]])
    rows = rows.clip(corners.min(axis=0), corners.max(axis=0))
    times *= max(1.0, settings.time_step / times[1]) if count == 2 else 1.0
    return slowed(robot, Trajectory(robot.joint_names, times, rows), tool_speeds[sides[cell]]), sides[cell]


def slowed(robot: Robot, trajectory: Trajectory, tool_speeds: np.ndarray) -> Trajectory:
    """Slow it evenly until the tool keeps to `tool_speeds` [m/s], one for each motion between rows."""
    if np.isinf(tool_speeds).all():
        return trajectory
    # A motion that begins on a slow side may end on a quick one.
    limits = np.maximum(tool_speeds, np.append(tool_speeds[1:], tool_speeds[-1]))
    excess = (_tool_travel(robot, trajectory.positions) / np.diff(trajectory.times) / limits).max()
    return Trajectory(robot.joint_names, trajectory.times * max(1.0, excess), trajectory.positions)


def _tool_travel(robot: Robot, states: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.diff(robot.tip_pose(states)[:, :3, 3], axis=0), axis=1)


def _cells(corners: np.ndarray) -> tuple[np.ndarray, ...]:
    """Cut the path, with a parabola at each corner, into cells: start, tangent, its change, length, side."""
    moves = np.diff(corners, axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    headings = moves / lengths[:, None]
    turns = np.diff(headings, axis=0)
    cuts = np.minimum(lengths[:-1], lengths[1:]) / 2
    cuts = np.pad(np.minimum(cuts, 4 * _CUT / np.linalg.norm(turns, axis=1).clip(1e-12)), 1)
    # Lines and parabolas take turns.
    spans, bends = np.empty(2 * len(moves) - 1), np.zeros((2 * len(moves) - 1, moves.shape[1]))
    starts = bends.copy()
    spans[::2], spans[1::2] = lengths - cuts[:-1] - cuts[1:], 2 * cuts[1:-1]
    starts[::2] = corners[:-1] + headings * cuts[:-1, None]
    starts[1::2] = corners[1:-1] - headings[:-1] * cuts[1:-1, None]
    bends[1::2] = turns / spans[1::2, None]
    counts = np.where(spans > 1e-9 * lengths.min(), np.ceil(spans / min(_CELL, spans.sum() / 20)), 0).astype(
        int
    )
    piece = np.repeat(np.arange(len(spans)), counts)
    spans, bends, tangents = spans[piece] / counts[piece], bends[piece], headings[piece // 2]
    along = ((np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]) * spans)[:, None]
    starts = starts[piece] + tangents * along + bends * along**2 / 2
    return starts, tangents + bends * along, bends, spans, piece // 2


@njit(cache=True, nogil=True)
def _limit_changes(
    squares: np.ndarray, spans: np.ndarray, slopes: np.ndarray, bends: np.ndarray, accelerations: np.ndarray
) -> None:
    """Lower the squared path speeds until speeding up or braking, with bending, keeps each joint's limit."""
    for is_back in range(2):
        for step in range(len(spans)):
            cell = len(spans) - 1 - step if is_back else step
            known, other = cell + is_back, cell + 1 - is_back
            for joint in range(len(accelerations)):
                slope, twice = slopes[cell, joint], 2 * spans[cell]
                most = squares[known] * slope + twice * accelerations[joint]
                squares[other] = min(squares[other], most / (slope + twice * bends[cell, joint]))
