"""From voxel sums to one even layer of points with normals.

Noise and jitter spread a surface over several layers of voxels. Each point is the weighted mean of a column
through those layers. The column is narrow, so curved surfaces do not shrink as under a plane fit.
Lengths in the compiled functions are in voxels.
"""

import numpy as np
from numba import njit

from holocell.mapping.blocks import (
    CELLS,
    NONE,
    OFFSET,
    SIDE,
    VIEW,
    WEIGHT,
    BlockStore,
    block_key,
    cell_in_block,
    table_row,
)

_PLANE_RADIUS = 2.5
_COLUMN_SIGMA = 0.6
_COLUMN_RADIUS = 0.8
_VIEW_PRIOR = 0.05  # Turns the normal to the sensor where the neighbours are too few to span a plane.


def extract_surface(store: BlockStore, spacing: float, blur: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Return points, normals, and the returns' scatter about them; `blur` is the scatter expected [m]."""
    brick_of, bricks = store.cells.brick_of[: store.count], store.cells.bricks
    count = np.count_nonzero(bricks[:, :, WEIGHT])
    places, views, weights = (
        np.empty((count, 3)),
        np.empty((count, 3), np.float32),
        np.empty(count, np.float32),
    )
    spans = np.zeros((len(bricks), 2), np.int32)
    _list_voxels(store.blocks, brick_of, bricks, spans, places, views, weights)

    # Heavy voxels go first, since they lie on the surface; coarse ranks keep neighbours together in memory.
    order = np.argsort(-np.log2(weights).astype(np.int8), kind="stable")
    depth = float(np.clip(3 * blur / spacing, 1, _PLANE_RADIUS))
    # Only the rows that are written take memory, and after a long scan few voxels lead a column.
    found, leaders = np.empty((count, 7)), np.empty(count, np.int64)
    rows = _collapse(store.table, brick_of, spans, places, views, weights, order, depth, found, leaders)
    del places, views, weights, order
    found = found[np.argsort(leaders[:rows])]
    scatter = float(np.median(found[:, 6])) if len(found) else 0.0
    return found[:, :3] * spacing, found[:, 3:6], scatter * spacing


@njit(cache=True, nogil=True, error_model="numpy")
def _list_voxels(
    blocks: np.ndarray,
    brick_of: np.ndarray,
    bricks: np.ndarray,
    spans: np.ndarray,
    places: np.ndarray,
    views: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Give each voxel with returns a row, and each brick the span of its rows."""
    row = 0
    for slot in range(len(brick_of)):
        for cell in range(CELLS):
            brick = brick_of[slot, cell]
            if brick == 0:
                continue
            spans[brick, 0] = row
            for voxel in range(8):
                sums = bricks[brick, voxel]
                if sums[WEIGHT] == 0:
                    continue
                weights[row] = sums[WEIGHT]
                for axis in range(3):
                    index = blocks[slot, axis] * SIDE + (cell >> 3 * (2 - axis) & 7)
                    places[row, axis] = (
                        2 * index + (voxel >> 2 - axis & 1) + sums[OFFSET + axis] / sums[WEIGHT]
                    )
                    views[row, axis] = sums[VIEW + axis] + 1e-6
                length = np.sqrt(views[row, 0] ** 2 + views[row, 1] ** 2 + views[row, 2] ** 2)
                for axis in range(3):
                    views[row, axis] /= length
                row += 1
            spans[brick, 1] = row


@njit(cache=True, nogil=True, error_model="numpy")
def _gather(
    table: np.ndarray,
    brick_of: np.ndarray,
    spans: np.ndarray,
    places: np.ndarray,
    seed: int,
    members: np.ndarray,
    offsets: np.ndarray,
) -> int:
    """List the voxels within the plane's radius of `seed` with their offsets, and return how many."""
    x, y, z = places[seed, 0], places[seed, 1], places[seed, 2]
    count, last_key, slot = 0, NONE, NONE
    for i in range(int(np.floor(x - _PLANE_RADIUS)) >> 1, (int(np.floor(x + _PLANE_RADIUS)) >> 1) + 1):
        for j in range(int(np.floor(y - _PLANE_RADIUS)) >> 1, (int(np.floor(y + _PLANE_RADIUS)) >> 1) + 1):
            for k in range(
                int(np.floor(z - _PLANE_RADIUS)) >> 1, (int(np.floor(z + _PLANE_RADIUS)) >> 1) + 1
            ):
                key = block_key(i >> 3, j >> 3, k >> 3)
                if key != last_key:
                    last_key, slot = key, table[table_row(table, key), 1]
                if slot == NONE:
                    continue
                brick = brick_of[slot, cell_in_block(i, j, k)]
                for other in range(spans[brick, 0], spans[brick, 1]):
                    dx, dy, dz = places[other, 0] - x, places[other, 1] - y, places[other, 2] - z
                    members[count], offsets[count, 0], offsets[count, 1], offsets[count, 2] = (
                        other,
                        dx,
                        dy,
                        dz,
                    )
                    count += dx * dx + dy * dy + dz * dz < _PLANE_RADIUS**2
    return count


@njit(cache=True, nogil=True, error_model="numpy")
def _normal(
    views: np.ndarray, weights: np.ndarray, seed: int, members: np.ndarray, offsets: np.ndarray, count: int
) -> tuple[float, float, float, float]:
    """Return the normal of the plane through the members, facing the sensor, and their total weight."""
    vx, vy, vz = np.float64(views[seed, 0]), np.float64(views[seed, 1]), np.float64(views[seed, 2])
    total = mx = my = mz = xx = xy = xz = yy = yz = zz = 0.0
    for i in range(count):
        other = members[i]
        if views[other, 0] * vx + views[other, 1] * vy + views[other, 2] * vz < -0.5:
            continue  # The far face of something thin.
        w, x, y, z = weights[other], offsets[i, 0], offsets[i, 1], offsets[i, 2]
        total, mx, my, mz = total + w, mx + w * x, my + w * y, mz + w * z
        xx, xy, xz = xx + w * x * x, xy + w * x * y, xz + w * x * z
        yy, yz, zz = yy + w * y * y, yz + w * y * z, zz + w * z * z
    mx, my, mz = mx / total, my / total, mz / total
    xx = xx / total - mx * mx + _VIEW_PRIOR * (1.01 - vx * vx)
    yy = yy / total - my * my + _VIEW_PRIOR * (1.01 - vy * vy)
    zz = zz / total - mz * mz + _VIEW_PRIOR * (1.01 - vz * vz)
    xy = xy / total - mx * my - _VIEW_PRIOR * vx * vy
    xz = xz / total - mx * mz - _VIEW_PRIOR * vx * vz
    yz = yz / total - my * mz - _VIEW_PRIOR * vy * vz
    # Inverse iteration by the adjugate, which is positive definite and so keeps to the sensor's side.
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    for _ in range(8):
        vx, vy, vz = a * vx + b * vy + c * vz, b * vx + d * vy + e * vz, c * vx + e * vy + f * vz
    length = np.sqrt(vx * vx + vy * vy + vz * vz)
    return vx / length, vy / length, vz / length, total


@njit(cache=True, nogil=True, error_model="numpy")
def _collapse(
    table: np.ndarray,
    brick_of: np.ndarray,
    spans: np.ndarray,
    places: np.ndarray,
    views: np.ndarray,
    weights: np.ndarray,
    order: np.ndarray,
    depth: float,
    found: np.ndarray,
    leaders: np.ndarray,
) -> int:
    """List each voxel that leads a column, with its (point, normal, scatter), and return how many."""
    rows = 0
    taken = np.zeros(len(places), np.bool_)
    members, offsets = np.empty(513, np.int64), np.empty((513, 3))
    for seed in order:
        if taken[seed]:
            continue
        count = _gather(table, brick_of, spans, places, seed, members, offsets)
        nx, ny, nz, support = _normal(views, weights, seed, members, offsets, count)
        if support < 1:
            continue
        total = first = second = column = fresh = 0.0
        for i in range(count):
            other, x, y, z = members[i], offsets[i, 0], offsets[i, 1], offsets[i, 2]
            along = x * nx + y * ny + z * nz
            aside = x * x + y * y + z * z - along * along
            facing = views[other, 0] * nx + views[other, 1] * ny + views[other, 2] * nz
            if aside > (3 * _COLUMN_SIGMA) ** 2 or abs(along) > depth or facing < -0.1:
                continue
            weight = weights[other] * np.exp(-aside / (2 * _COLUMN_SIGMA**2))
            total, first, second = total + weight, first + weight * along, second + weight * along * along
            if aside < _COLUMN_RADIUS**2:
                column += weights[other]
                fresh += 0.0 if taken[other] else weights[other]
                taken[other] = True
        if fresh < 0.25 * column:
            continue  # The fringe of a column that has its point.
        shift = first / total
        for axis, component in enumerate((nx, ny, nz)):
            found[rows, axis], found[rows, 3 + axis] = places[seed, axis] + shift * component, component
        found[rows, 6], leaders[rows] = np.sqrt(max(second / total - shift * shift, 0.0)), seed
        rows += 1
    return rows
