"""The pixel loops behind `find_spots`."""

import numpy as np
from numba import njit

COLUMNS = 9
"""Row, column, ray (3), size, doubt, shine and peak; the range for each marker radius follows."""
_MOST_SPOTS, _WIDEST = 2048, 48
_EDGE, _SKIRT = 0.4, 0.08  # shares of a peak's height: where a spot ends, and where its weight ends
_DEPTH_SPREAD = 0.004  # [m]; pixels this far from a spot's median range belong to something else
_RIM_DOUBT = 3.0
_PURE = 0.75  # of the brightest pixel; a dimmer one also sees what lies behind, and takes on its range


@njit(cache=True)
def least_peak(image: np.ndarray, contrast: float) -> int:
    """Return the least peak worth a look: clear of the image's usual level, whatever its bit depth."""
    sample, lit = np.empty((image.shape[0] // 16 + 1) * (image.shape[1] // 16 + 1), np.uint16), 0
    for y in range(0, image.shape[0], 16):
        for x in range(0, image.shape[1], 16):
            sample[lit] = image[y, x]
            lit += image[y, x] > 0
    if not lit:
        return 1
    usual = 0  # The median, found bit by bit.
    for bit in range(15, -1, -1):
        trial, below = np.uint16(usual | 1 << bit), 0
        for index in range(lit):
            below += sample[index] < trial
        usual = int(trial) if below <= lit // 2 else usual
    clear, brightest = usual + max((contrast - 1) * usual, 6 * np.sqrt(usual + 9)), 0
    for y in range(image.shape[0]):
        if max((usual + brightest) / 2, contrast * usual) >= clear:
            break
        brightest = max(brightest, _greatest(image[y]))
    return int(min(clear, max((usual + brightest) / 2, contrast * usual)))


@njit(cache=True)
def _greatest(values: np.ndarray) -> int:
    most = np.uint16(0)
    for index in range(len(values)):
        most = max(most, values[index])
    return int(most)


@njit(cache=True)
def measure_spots(
    image: np.ndarray,
    ranges: np.ndarray,
    rays: np.ndarray,
    window: tuple[int, int, int, int],
    threshold: int,
    contrast: float,
    largest: float,
    radii: np.ndarray,
) -> np.ndarray:
    """Return a row for each small patch that stands out from what surrounds it."""
    height, width = image.shape
    table, count = np.empty((_MOST_SPOTS, COLUMNS + len(radii))), 0
    pixels, ring = np.empty(((2 * _WIDEST + 3) ** 2, 2), np.int64), np.empty(8)
    marks, scratch = np.zeros((2 * _WIDEST + 3, 2 * _WIDEST + 3), np.bool_), np.empty((4, len(pixels)))
    left, right, columns = max(window[2], 2), min(window[3], width - 2), np.empty(width, np.int64)
    for y in range(max(window[0], 2), min(window[1], height - 2)):
        if _greatest(image[y][left:right]) < threshold:
            continue
        # A hand has hundreds of peaks. They are ruled out in line: a call with arrays costs more than this.
        for index in range(_peaks(image, y, left, right, threshold, columns)):
            x = columns[index]
            if rays[y, x, 2] <= 0 or rays[y, x + 1, 2] <= 0 or rays[y + 1, x, 2] <= 0 or count == _MOST_SPOTS:
                continue
            peak, distance, sideways, downwards = image[y, x], float(ranges[y, x]), 0.0, 0.0
            if not 0 < distance < np.inf:
                distance = _range_near(ranges, y, x)
            for axis in range(3):
                sideways += (rays[y, x, axis] - rays[y, x + 1, axis]) ** 2
                downwards += (rays[y, x, axis] - rays[y + 1, x, axis]) ** 2
            pitch = np.sqrt(np.sqrt(sideways * downwards))
            if distance == 0 or pitch == 0:
                continue
            # The peak may lie at the marker's edge, so reach a whole diameter.
            reach = int(min(2 * largest / (distance * pitch) + 2, _WIDEST))
            step, around, bright = 2 * reach // 3 + 1, 0, 0
            for down in range(-1, 2):
                for across in range(-1, 2):
                    v, u = y + down * step, x + across * step
                    if (down or across) and 0 <= v < height and 0 <= u < width:
                        ring[around] = image[v, u]
                        bright += ring[around] * contrast > peak
                        around += 1
            if 2 * bright >= around:
                continue
            ground = _ranked(ring, around, around // 2)
            inner, outer = _flood(image, y, x, reach, ground + _EDGE * (peak - ground), pixels, marks)
            row = table[count]
            if inner < 2 or not _centre(image, rays, pixels[:outer], ground + _SKIRT * (peak - ground), row):
                continue
            if _depths(image, ranges, rays, pixels[:outer], inner, radii, row, scratch):
                row[0], row[1], row[8] = y, x, peak
                row[5], row[7] = np.sqrt(inner / np.pi) * pitch * row[COLUMNS], peak * row[COLUMNS] ** 2
                count += 1
    return table[:count]


@njit(cache=True)
def _peaks(image: np.ndarray, y: int, left: int, right: int, threshold: int, columns: np.ndarray) -> int:
    """List a row's peaks in `columns`. Noise makes branches unpredictable here, so there are none."""
    count = 0
    for x in range(left, right):
        earlier, later = max(image[y, x - 1], image[y - 1, x]), max(image[y, x + 1], image[y + 1, x])
        columns[count] = x
        count += (image[y, x] >= threshold) & (image[y, x] > earlier) & (image[y, x] >= later)
    return count


@njit(cache=True)
def _range_near(ranges: np.ndarray, y: int, x: int) -> float:
    for step in range(_WIDEST // 2):
        for v, u in ((y, x + step), (y + step, x), (y, x - step), (y - step, x)):
            if 0 <= v < ranges.shape[0] and 0 <= u < ranges.shape[1] and 0 < ranges[v, u] < np.inf:
                return float(ranges[v, u])
    return 0.0


@njit(cache=True)
def _ranked(values: np.ndarray, count: int, rank: int) -> float:
    for candidate in range(count):
        below = equal = 0
        for other in range(count):
            below += values[other] < values[candidate]
            equal += values[other] == values[candidate]
        if below <= rank < below + equal:
            return float(values[candidate])
    return 0.0


@njit(cache=True)
def _flood(
    image: np.ndarray, y: int, x: int, reach: int, level: float, pixels: np.ndarray, marks: np.ndarray
) -> tuple[int, int]:
    """List the pixels above `level`, then their rim; none if too wide, cut off or part of a higher peak."""
    count, done, inner, middle = 1, 0, 0, _WIDEST + 1
    pixels[0, 0], pixels[0, 1], marks[middle, middle] = y, x, True
    while done < count:
        v, u = pixels[done, 0], pixels[done, 1]
        if image[v, u] >= level:
            is_higher = image[v, u] > image[y, x] or (image[v, u] == image[y, x] and (v, u) < (y, x))
            is_inside = 0 < v < image.shape[0] - 1 and 0 < u < image.shape[1] - 1
            if is_higher or not is_inside or max(abs(v - y), abs(u - x)) >= reach:
                inner = 0
                break
            pixels[done, 0], pixels[done, 1] = pixels[inner, 0], pixels[inner, 1]
            pixels[inner, 0], pixels[inner, 1] = v, u
            inner += 1
            for a in range(v - 1, v + 2):
                for b in range(u - 1, u + 2):
                    if not marks[a - y + middle, b - x + middle]:
                        marks[a - y + middle, b - x + middle] = True
                        pixels[count, 0], pixels[count, 1] = a, b
                        count += 1
        done += 1
    for index in range(count):
        marks[pixels[index, 0] - y + middle, pixels[index, 1] - x + middle] = False
    return inner, count


@njit(cache=True)
def _centre(image: np.ndarray, rays: np.ndarray, pixels: np.ndarray, floor: float, row: np.ndarray) -> bool:
    """Average the rays themselves, which allows for any lens."""
    x = y = z = 0.0
    for index in range(len(pixels)):
        v, u = pixels[index, 0], pixels[index, 1]
        if rays[v, u, 2] <= 0:
            return False
        weight = max(image[v, u] - floor, 0.0)
        x, y, z = x + weight * rays[v, u, 0], y + weight * rays[v, u, 1], z + weight * rays[v, u, 2]
    length = np.sqrt(x * x + y * y + z * z)
    row[2], row[3], row[4] = x / length, y / length, z / length
    return True


@njit(cache=True)
def _depths(
    image: np.ndarray,
    ranges: np.ndarray,
    rays: np.ndarray,
    pixels: np.ndarray,
    inner: int,
    radii: np.ndarray,
    row: np.ndarray,
    scratch: np.ndarray,
) -> bool:
    """Take range from the brightest pixels near the centre that have one, unclipped, else from the rim."""
    peak, level = image[pixels[0, 0], pixels[0, 1]], 0
    for index in range(inner):
        level += image[pixels[index, 0], pixels[index, 1]] == peak
    depths, offsets, lights, centres, count = scratch[0], scratch[1], scratch[2], scratch[3], 0
    for attempt in range(3):
        # The spot without its clipped top; then with it, since 8-bit images clip before depth does.
        for index in range(inner if attempt < 2 else len(pixels)):
            v, u = pixels[index, 0], pixels[index, 1]
            if 0 < ranges[v, u] < np.inf and not (attempt == 0 and level > 2 and image[v, u] == peak):
                square = 0.0
                for axis in range(3):
                    square += (rays[v, u, axis] - row[2 + axis]) ** 2
                depths[count], offsets[count], lights[count] = ranges[v, u], square, image[v, u]
                count += 1
        row[6] = _RIM_DOUBT if attempt == 2 else 1.0
        if count >= min(3, inner):
            break
        count = 0
    if count == 0:
        return False
    farthest, dimmest = _ranked(offsets, count, count // 3), 0.0
    for index in range(count):
        if offsets[index] <= farthest:
            dimmest = max(dimmest, _PURE * lights[index])
    for column in range(len(radii)):
        used = 0
        for index in range(count):
            if offsets[index] <= farthest and lights[index] >= dimmest:
                # Depth is to a sphere's surface, which is a whole radius from its centre only head on.
                rest = radii[column] ** 2 - depths[index] ** 2 * offsets[index]
                centres[used] = depths[index] + np.sqrt(max(rest, radii[column] ** 2 / 9))
                used += 1
        median, total, kept = _ranked(centres, used, (used - 1) // 2), 0.0, 0
        for index in range(used):
            if abs(centres[index] - median) <= _DEPTH_SPREAD:
                total, kept = total + centres[index], kept + 1
        row[COLUMNS + column] = total / kept
    return True
