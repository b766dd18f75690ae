"""The compiled loops of spraying. `poses` are `workpiece_from_robot`, one for each time step."""

import numpy as np
from numba import njit

from holocell.handheld.spraying.nozzles import Footprint

_NEAREST = 1e-4  # A patch closer than this to the nozzle's plane gets nothing [m].
_SQUARELY = 0.5  # A patch is well inside the spray below this squared share of its half-width.


@njit(cache=True, forceinline=True)
def _in_robot(poses: np.ndarray, step: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Turn a direction into the robot's axes."""
    return (
        poses[step, 0, 0] * x + poses[step, 1, 0] * y + poses[step, 2, 0] * z,
        poses[step, 0, 1] * x + poses[step, 1, 1] * y + poses[step, 2, 1] * z,
        poses[step, 0, 2] * x + poses[step, 1, 2] * y + poses[step, 2, 2] * z,
    )


@njit(cache=True, forceinline=True)
def _seen_from(poses: np.ndarray, step: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Take a point into the robot's frame."""
    return _in_robot(poses, step, x - poses[step, 0, 3], y - poses[step, 1, 3], z - poses[step, 2, 3])


@njit(cache=True, error_model="numpy")
def find_reachable(
    points: np.ndarray,
    blocks: np.ndarray,
    block_starts: np.ndarray,
    poses: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    spray: Footprint,
    patches: np.ndarray,
    origins: np.ndarray,
) -> int:
    """List the `patches` that the spray covers with the slide between `lows` and `highs`, and count them.

    `origins` gets the place from which each is sprayed squarely, or as nearly so as it can be.
    """
    count = 0
    steps = np.empty(len(poses), np.int64)
    middle, stray, swing = len(poses) // 2, 0.0, 0.0
    for step in range(len(poses)):
        x, y, z = _seen_from(poses, middle, poses[step, 0, 3], poses[step, 1, 3], poses[step, 2, 3])
        stray = max(stray, (x * x + y * y + z * z) ** 0.5 + max(-lows[step], highs[step]))
        swing = max(
            swing, 1 - _in_robot(poses, middle, poses[step, 0, 0], poses[step, 1, 0], poses[step, 2, 0])[0]
        )
    # No spray of any step gets farther than this from the middle step's axis.
    farthest = stray + spray.row + spray.least_width + spray.reach * (spray.spread + (2 * swing) ** 0.5)
    for block in range(len(blocks)):
        radius, near, lucky = blocks[block, 3], 0, 0
        x, y, z = _seen_from(poses, middle, blocks[block, 0], blocks[block, 1], blocks[block, 2])
        if y * y + z * z > (farthest + radius) * (farthest + radius) or x > spray.reach + farthest + radius:
            continue
        for step in range(len(poses)):
            x, y, z = _seen_from(poses, step, blocks[block, 0], blocks[block, 1], blocks[block, 2])
            margin = radius + max(spray.least_width, spray.spread * (x + radius))
            beyond = max(lows[step] - z, z - highs[step]) - spray.row
            if -radius < x < spray.reach + radius and abs(y) < margin and beyond < margin:
                steps[near] = step
                near += 1
        if near == 0:
            continue
        for patch in range(block_starts[block], block_starts[block + 1]):
            least, best, best_slide = 1.0, -1, 0.0
            k = lucky  # The step that suited a neighbour most likely suits this patch.
            for _ in range(near):
                step = steps[k]
                x, y, z = _seen_from(poses, step, points[patch, 0], points[patch, 1], points[patch, 2])
                slide = min(max(z, lows[step] - spray.row), highs[step] + spray.row)
                width = max(spray.least_width, spray.spread * x)
                off_axis = (y * y + (z - slide) * (z - slide)) / (width * width)
                if off_axis < least and _NEAREST < x < spray.reach:
                    least, best, best_slide, lucky = off_axis, step, slide, k
                    if least < _SQUARELY:
                        break
                k = k + 1 if k + 1 < near else 0
            if best >= 0:
                patches[count] = patch
                for axis in range(3):
                    origins[count, axis] = poses[best, axis, 3] + best_slide * poses[best, axis, 2]
                count += 1
    return count


@njit(cache=True, error_model="numpy")
def find_doses(
    points: np.ndarray,
    normals: np.ndarray,
    poses: np.ndarray,
    slides: np.ndarray,
    spray: Footprint,
    duration: float,
    starts: np.ndarray,
    targets: np.ndarray,
    doses: np.ndarray,
    channels: np.ndarray,
) -> int:
    """List the dose that each point would get in each step, for each column of `slides`, shadows aside.

    Return the length of the list, or -1 if there may be no room for it.
    """
    count, volume, moves = 0, spray.flow * duration, slides.shape[1]
    band, terms = np.empty(len(points), np.int32), np.empty((5, len(points)))
    for step in range(len(poses)):
        # What does not depend on the slide is worked out once, for the band that the slide can cover.
        size = 0
        for point in range(len(points)):
            x, y, z = _seen_from(poses, step, points[point, 0], points[point, 1], points[point, 2])
            width = max(spray.least_width, spray.spread * x)
            if abs(y) >= width or not _NEAREST < x < spray.reach:
                continue
            nx, ny, nz = _in_robot(poses, step, normals[point, 0], normals[point, 1], normals[point, 2])
            band[size], terms[0, size] = point, z
            if spray.row > 0:
                density = min(1.0, (width - abs(y)) / spray.ramp) / (2 * width - spray.ramp)
                terms[1, size] = volume * abs(nx) * density / (2 * spray.row)
            else:
                sharpness = 1 / (width * width)
                peak = 3 / np.pi * volume * sharpness / x
                terms[1, size], terms[2, size] = 1 - y * y * sharpness, sharpness
                terms[3, size], terms[4, size] = peak * (nx * x + ny * y), peak * nz
            size += 1
        for move in range(moves):
            if count + size > len(doses):
                return -1
            starts[step * moves + move], slide = count, slides[step, move]
            if spray.row > 0:
                for k in range(size):
                    along = (terms[0, k] - slide + spray.row) / (2 * spray.row)
                    if 0 <= along < 1:
                        targets[count], doses[count] = band[k], terms[1, k]
                        channels[count] = int(along * spray.channels)
                        count += 1
            else:
                for k in range(size):
                    z = terms[0, k] - slide
                    bell = terms[1, k] - z * z * terms[2, k]
                    if bell > 0:
                        targets[count], channels[count] = band[k], 0
                        doses[count] = bell * bell * abs(terms[3, k] + terms[4, k] * z)
                        count += 1
    starts[len(poses) * moves] = count
    return count


@njit(cache=True)
def spray_where_it_helps(
    starts: np.ndarray,
    targets: np.ndarray,
    doses: np.ndarray,
    channels: np.ndarray,
    first: int,
    stride: int,
    weights: np.ndarray,
    least_gain: float,
    need: np.ndarray,
    opened: np.ndarray,
) -> float:
    """Open each channel, step by step, when that lowers the weighted squares of `need`; return by how much.

    Step s is run `first + s * stride` of `starts`. `need` loses what is sprayed, and `opened` is filled in.
    """
    total, gains = 0.0, np.empty(opened.shape[1])
    for step in range(len(opened)):
        begin, end = starts[first + step * stride], starts[first + step * stride + 1]
        for channel in range(len(gains)):
            gains[channel] = 0.0
        for k in range(begin, end):
            gains[channels[k]] += weights[targets[k]] * doses[k] * (2 * need[targets[k]] - doses[k])
        before = total
        for channel in range(len(gains)):
            opened[step, channel] = gains[channel] > least_gain
            total += gains[channel] * opened[step, channel]
        if total > before:
            for k in range(begin, end):
                need[targets[k]] -= doses[k] * opened[step, channels[k]]
    return total


@njit(cache=True)
def extend_paths(
    starts: np.ndarray,
    targets: np.ndarray,
    doses: np.ndarray,
    channels: np.ndarray,
    moves: int,
    weights: np.ndarray,
    least_gain: float,
    opened: np.ndarray,
    edges: np.ndarray,
    costs: np.ndarray,
    gains: np.ndarray,
    needs: np.ndarray,
    new_gains: np.ndarray,
    new_needs: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Spray along each of `edges` (node, move, next node), and keep the best edge into each next node."""
    need = np.empty(len(weights))
    for edge in range(len(edges)):
        node, move, after = edges[edge, 0], edges[edge, 1], edges[edge, 2]
        for k in range(len(need)):
            need[k] = needs[node, k]
        gain = gains[node] - costs[edge]
        gain += spray_where_it_helps(
            starts, targets, doses, channels, move, moves, weights, least_gain, need, opened
        )
        if gain > new_gains[after]:
            new_gains[after], chosen[after] = gain, edge
            for k in range(len(need)):
                new_needs[after, k] = need[k]


@njit(cache=True, error_model="numpy")
def pool(
    points: np.ndarray,
    normals: np.ndarray,
    weights: np.ndarray,
    need: np.ndarray,
    patches: np.ndarray,
    size: float,
    table: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Add up the `patches` in each cube of `size`, and count the cubes.

    A row of `sums` gets weight, then weighted need, point and normal. `table` is a hash table of key and row,
    filled with -1, whose length is a power of two above that of `patches`.
    """
    count, scale = 0, 1 / size
    for patch in patches:
        key = 0
        for axis in range(3):
            key = (key << 20) + int((points[patch, axis] - points[patches[0], axis]) * scale + 500_000.37)
        slot = (key + (key >> 20) * 7919 + (key >> 40) * 104_729) & (len(table) - 1)
        while table[slot, 0] != key and table[slot, 0] >= 0:
            slot = (slot + 1) & (len(table) - 1)
        if table[slot, 0] < 0:
            table[slot, 0], table[slot, 1] = key, count
            for column in range(8):
                sums[count, column] = 0.0
            count += 1
        row, weight, agreement = table[slot, 1], weights[patch], 0.0
        for axis in range(3):
            agreement += sums[row, 5 + axis] * normals[patch, axis]
        sums[row, 0] += weight
        sums[row, 1] += weight * need[patch]
        for axis in range(3):
            sums[row, 2 + axis] += weight * points[patch, axis]
            # Faces that are wound the other way must not cancel their neighbours.
            sums[row, 5 + axis] += (weight if agreement >= 0 else -weight) * normals[patch, axis]
    return count
