"""Recording free space, and forgetting surfaces that are later seen through.

Each cell in view is looked up in the frame, so the cost follows the volume seen and not the number of rays.
A frame votes a cell free only when every ray through or beside it ended beyond it. That, and a surface's
vote counting double, keeps thin obstacles when poses jitter.
"""

import numpy as np
from numba import njit

from holocell.geometry.transforms import apply, invert
from holocell.mapping.blocks import CELLS, SIDE, BlockStore, Cells
from holocell.mapping.sight import LEVEL_OF_WIDTH, OUT_OF_VIEW, TOO_NEAR, Sight, find_windows

_MOST_FREE, _MOST_SOLID, _SURFACE_VOTE = 4, -8, -2
_HALF_DIAGONAL = np.sqrt(3) / 2


def carve(
    store: BlockStore, sight: Sight, scan_from_sensor: np.ndarray, grain: float, limit: float, sharp: float
) -> None:
    """Vote on the cells within `limit` of the sensor. Surfaces are forgotten only within `sharp` [m]."""
    sensor_from_scan = invert(scan_from_sensor)
    blocks, is_free = _blocks_in_view(sight, scan_from_sensor, SIDE * grain, limit)
    slots = store.slots(blocks)
    corners, steps = apply(sensor_from_scan, blocks * SIDE * grain), _centres(sensor_from_scan, SIDE, grain)
    distances, windows = np.empty(CELLS, np.float32), np.empty((2, CELLS), np.int32)
    radius = np.float32(_HALF_DIAGONAL * grain)
    _vote(store.cells, slots, is_free, sight, corners, steps, radius, limit, sharp, distances, windows)


def _centres(sensor_from_scan: np.ndarray, side: int, size: float) -> np.ndarray:
    """Return the centres of a cube's `side`**3 parts, from its corner, in the sensor's axes: (3, N)."""
    rotation = (sensor_from_scan[:3, :3] * size).astype(np.float32)
    return rotation @ (np.indices((side,) * 3, np.float32).reshape(3, -1) + 0.5)


def _blocks_in_view(
    sight: Sight, scan_from_sensor: np.ndarray, size: float, limit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the blocks that rays may have reached, (N, 3), and which of them are wholly free."""
    sensor_from_scan, radius = invert(scan_from_sensor), np.float32(_HALF_DIAGONAL * size)
    reach = min(limit, float(sight.farthest[0].max()))
    low, side = np.floor((scan_from_sensor[:3, 3] - reach) / size).astype(np.int64), int(2 * reach / size) + 2
    distances, windows = np.empty(side**3, np.float32), np.empty((2, side**3), np.int32)
    corner, steps = apply(sensor_from_scan, low * size), _centres(sensor_from_scan, side, size)
    find_windows(sight.layout, corner, steps, radius, distances, windows)
    found = np.flatnonzero((windows[0] != OUT_OF_VIEW) & (distances - radius < reach))
    distances, (widths, bins) = distances[found], windows[:, found]
    levels, is_near = LEVEL_OF_WIDTH[widths], widths == TOO_NEAR
    is_reached = is_near | (sight.farthest[levels, bins] > distances - radius)
    is_free = ~is_near & (np.minimum(sight.nearest[levels, bins], limit) > distances + radius)
    return low + np.column_stack(np.unravel_index(found[is_reached], (side,) * 3)), is_free[is_reached]


@njit(cache=True, nogil=True)
def _vote(
    cells: Cells,
    slots: np.ndarray,
    is_free: np.ndarray,
    sight: Sight,
    corners: np.ndarray,
    steps: np.ndarray,
    radius: np.float32,
    limit: float,
    sharp: float,
    distances: np.ndarray,
    windows: np.ndarray,
) -> None:
    votes, brick_of, bricks, spare = cells
    nearest, _, layout = sight
    for block, slot in enumerate(slots):
        if is_free[block]:
            least = np.int8(0)
            for cell in range(CELLS):
                least = min(least, votes[slot, cell])
            if least == 0:  # Any cell with a brick is below zero.
                for cell in range(CELLS):
                    votes[slot, cell] = min(votes[slot, cell] + 1, _MOST_FREE)
                continue
        find_windows(layout, corners[block], steps, radius, distances, windows)
        for cell in range(CELLS):
            distance, width = distances[cell], windows[0, cell]
            if width <= TOO_NEAR or distance + radius > limit:
                continue
            gap, vote = nearest[LEVEL_OF_WIDTH[width], windows[1, cell]] - distance, votes[slot, cell]
            if gap > radius:
                brick = brick_of[slot, cell] if vote < 0 else 0
                if brick and distance > sharp:
                    continue
                votes[slot, cell] = min(vote + 1, _MOST_FREE)
                if brick and vote == -1:
                    bricks[brick] = 0
                    brick_of[slot, cell] = 0
                    spare[0] += 1
                    spare[spare[0]] = brick
            elif gap > -radius:
                votes[slot, cell] = max(vote + _SURFACE_VOTE, _MOST_SOLID)
