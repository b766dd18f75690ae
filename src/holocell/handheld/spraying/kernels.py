"""The compiled loops of spraying. `poses` are `workpiece_from_robot`, one for each time step."""

import numpy as np
from numba import njit

from holocell.handheld.spraying.nozzles import Footprint

_NEAREST = 1e-4  # A patch closer than this to the nozzle's plane gets nothing [m].


@njit(cache=True, inline="always")
def _in_robot(pose: np.ndarray, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        pose[0, 0] * x + pose[1, 0] * y + pose[2, 0] * z,
        pose[0, 1] * x + pose[1, 1] * y + pose[2, 1] * z,
        pose[0, 2] * x + pose[1, 2] * y + pose[2, 2] * z,
    )


@njit(cache=True)
def _offset(poses: np.ndarray, step: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    x, y, z = x - poses[step, 0, 3], y - poses[step, 1, 3], z - poses[step, 2, 3]
    return (
        poses[step, 0, 0] * x + poses[step, 1, 0] * y + poses[step, 2, 0] * z,
        poses[step, 0, 1] * x + poses[step, 1, 1] * y + poses[step, 2, 1] * z,
        poses[step, 0, 2] * x + poses[step, 1, 2] * y + poses[step, 2, 2] * z,
    )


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

    `origins` gets the place from which each is sprayed most squarely.
    """
    count = 0
    steps = np.empty(len(poses), np.int64)
    for block in range(len(blocks)):
        radius, near = blocks[block, 3], 0
        for step in range(len(poses)):
            x, y, z = _offset(poses, step, blocks[block, 0], blocks[block, 1], blocks[block, 2])
            margin = radius + max(spray.least_width, spray.spread * (x + radius))
            beyond = max(lows[step] - z, z - highs[step]) - spray.row
            if -radius < x < spray.reach + radius and abs(y) < margin and beyond < margin:
                steps[near] = step
                near += 1
        if near == 0:
            continue
        for patch in range(block_starts[block], block_starts[block + 1]):
            least, best, best_slide = 1.0, -1, 0.0
            for k in range(near):
                step = steps[k]
                x, y, z = _offset(poses, step, points[patch, 0], points[patch, 1], points[patch, 2])
                slide = min(max(z, lows[step] - spray.row), highs[step] + spray.row)
                width = max(spray.least_width, spray.spread * x)
                off_axis = (y * y + (z - slide) * (z - slide)) / (width * width)
                if off_axis < least and _NEAREST < x < spray.reach:
                    least, best, best_slide = off_axis, step, slide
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
        size, pose = 0, poses[step]
        for point in range(len(points)):
            x, y, z = _offset(poses, step, points[point, 0], points[point, 1], points[point, 2])
            width = max(spray.least_width, spray.spread * x)
            if abs(y) >= width or not _NEAREST < x < spray.reach:
                continue
            nx, ny, nz = _in_robot(pose, normals[point, 0], normals[point, 1], normals[point, 2])
            band[size], terms[0, size] = point, z
            if spray.row > 0:
                terms[1, size] = volume * abs(nx) * (width - abs(y)) / (2 * spray.row * width * width)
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
