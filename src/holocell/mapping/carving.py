"""Recording free space, and forgetting surfaces that are later seen through.

Each cell in view is looked up in the frame, so the cost follows the volume seen and not the number of rays.
A frame votes a cell free only when every ray through or beside it ended beyond it. That, and a surface's
vote counting double, keeps thin obstacles when poses jitter.
"""

import numpy as np
from numba import njit

from holocell.geometry.transforms import invert
from holocell.mapping.blocks import CELLS, SIDE, BlockStore, Cells
from holocell.mapping.sight import Sight, window_of

_MOST_FREE, _MOST_SOLID, _SURFACE_VOTE = 4, -8, -2
_HALF_DIAGONAL = np.sqrt(3) / 2


def carve(
    store: BlockStore, sight: Sight, scan_from_sensor: np.ndarray, grain: float, limit: float, sharp: float
) -> None:
    """Vote on the cells within `limit` of the sensor. Surfaces are forgotten only within `sharp` [m]."""
    block_size = SIDE * grain
    reach = min(limit, float(sight.farthest[0].max())) + block_size
    position, sensor_from_scan = scan_from_sensor[:3, 3], invert(scan_from_sensor)
    low = np.floor((position - reach) / block_size).astype(np.int64)
    side = int(2 * reach / block_size) + 2
    found = np.empty((side**3, 4), np.int64)
    found = found[: _blocks_in_view(sight, sensor_from_scan, low, side, block_size, limit, found)]
    slots = store.slots(np.ascontiguousarray(found[:, :3]))
    _vote(store.cells, found, slots, sight, sensor_from_scan, grain, limit, sharp)


@njit(cache=True, nogil=True)
def _moved(b_from_a: np.ndarray, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        b_from_a[0, 0] * x + b_from_a[0, 1] * y + b_from_a[0, 2] * z + b_from_a[0, 3],
        b_from_a[1, 0] * x + b_from_a[1, 1] * y + b_from_a[1, 2] * z + b_from_a[1, 3],
        b_from_a[2, 0] * x + b_from_a[2, 1] * y + b_from_a[2, 2] * z + b_from_a[2, 3],
    )


@njit(cache=True, nogil=True)
def _blocks_in_view(
    sight: Sight,
    sensor_from_scan: np.ndarray,
    low: np.ndarray,
    side: int,
    size: float,
    limit: float,
    found: np.ndarray,
) -> int:
    """List (x, y, z, is wholly free) of the blocks that rays may have reached, and return how many."""
    radius, count = _HALF_DIAGONAL * size, 0
    for i in range(low[0], low[0] + side):
        for j in range(low[1], low[1] + side):
            for k in range(low[2], low[2] + side):
                x, y, z = _moved(sensor_from_scan, (i + 0.5) * size, (j + 0.5) * size, (k + 0.5) * size)
                distance = np.sqrt(x * x + y * y + z * z)
                if distance - radius > limit:
                    continue
                level, u, v = window_of(sight, x, y, z, distance, radius)
                if level < 0 or (level > 0 and sight.farthest[level, u, v] < distance - radius):
                    continue
                found[count, 0], found[count, 1], found[count, 2] = i, j, k
                found[count, 3] = level > 0 and min(sight.nearest[level, u, v], limit) > distance + radius
                count += 1
    return count


@njit(cache=True, nogil=True, error_model="numpy")
def _vote(
    cells: Cells,
    found: np.ndarray,
    slots: np.ndarray,
    sight: Sight,
    sensor_from_scan: np.ndarray,
    grain: float,
    limit: float,
    sharp: float,
) -> None:
    votes, brick_of, bricks, spare = cells
    nearest, radius = sight.nearest, _HALF_DIAGONAL * grain
    for block in range(len(slots)):
        slot, is_free = slots[block], found[block, 3]
        i, j, k = found[block, 0] * SIDE + 0.5, found[block, 1] * SIDE + 0.5, found[block, 2] * SIDE + 0.5
        for cell in range(CELLS):
            vote = votes[slot, cell]
            if is_free and vote >= 0:  # A cell with a brick is below zero.
                votes[slot, cell] = min(vote + 1, _MOST_FREE)
                continue
            x, y, z = _moved(
                sensor_from_scan,
                (i + (cell >> 6)) * grain,
                (j + (cell >> 3 & 7)) * grain,
                (k + (cell & 7)) * grain,
            )
            distance = np.sqrt(x * x + y * y + z * z)
            if distance + radius > limit:
                continue
            level, u, v = window_of(sight, x, y, z, distance, radius)
            if level <= 0:
                continue
            gap = nearest[level, u, v] - distance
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
