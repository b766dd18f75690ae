"""Which points are which markers, by their distances; and the pose that fits them along their rays."""

import numpy as np
from numba import njit

_MOST_ASSIGNMENTS = 256
_STEPS = 12
_Vector = tuple[float, float, float]


@njit(cache=True)
def distances(points: np.ndarray) -> np.ndarray:
    """Return the distance between each two points. For so few, scipy's call costs more than the work."""
    table = np.zeros((len(points), len(points)))
    for a in range(len(points)):
        for b in range(a):
            x, y, z = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1], points[a, 2] - points[b, 2]
            table[a, b] = table[b, a] = np.sqrt(x * x + y * y + z * z)
    return table


def assignments(markers: np.ndarray, points: np.ndarray, count: int, tolerance: float) -> np.ndarray:
    """Return each way to give `count` markers a point: rows of indices into `points`, -1 where hidden."""
    return _search(distances(markers), distances(points), len(markers) - count, tolerance)


@njit(cache=True)
def fit_on_rays(
    markers: np.ndarray, points: np.ndarray, across: float, along: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return `sensor_from_tool` and its rms [m], for noise `across` the rays [rad] and `along` each [m]."""
    pose = _first_fit(markers, points)
    _refine(pose, markers, points, across, along)
    squares = 0.0
    for m in range(len(markers)):
        for i in range(3):
            placed = pose[i, 0] * markers[m, 0] + pose[i, 1] * markers[m, 1] + pose[i, 2] * markers[m, 2]
            squares += (placed + pose[i, 3] - points[m, i]) ** 2
    return pose, np.sqrt(squares / len(markers))


@njit(cache=True)
def _first_fit(markers: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Match the frames of the markers' largest triangle. Both are right-handed, so this is no reflection."""
    corners, largest = (0, 1, 2), 0.0
    for a in range(len(markers)):
        for b in range(a):
            for c in range(b):
                _, area = _triad(markers, a, b, c)
                if area > largest:
                    corners, largest = (a, b, c), area
    a, b, c = corners
    own, _ = _triad(markers, a, b, c)
    seen, _ = _triad(points, a, b, c)
    pose = np.zeros((4, 4))
    pose[3, 3] = 1.0
    for i in range(3):
        pose[i, 3] = points[a, i]
        for j in range(3):
            pose[i, j] = seen[0][i] * own[0][j] + seen[1][i] * own[1][j] + seen[2][i] * own[2][j]
            pose[i, 3] -= pose[i, j] * markers[a, j]
    return pose


@njit(cache=True)
def _triad(points: np.ndarray, a: int, b: int, c: int) -> tuple[tuple[_Vector, _Vector, _Vector], float]:
    """Return three axes on a triangle, and twice its area."""
    u = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], points[b, 2] - points[a, 2]
    v = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1], points[c, 2] - points[a, 2]
    normal, area = _unit_cross(u, v)
    second = _unit_cross(normal, u)[0]
    return (_unit_cross(second, normal)[0], second, normal), area


@njit(cache=True)
def _unit_cross(u: _Vector, v: _Vector) -> tuple[_Vector, float]:
    x, y, z = u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
    length = np.sqrt(x * x + y * y + z * z) + 1e-300
    return (x / length, y / length, z / length), length


@njit(cache=True)
def _search(wanted: np.ndarray, measured: np.ndarray, hidden: int, tolerance: float) -> np.ndarray:
    markers, points = len(wanted), len(measured)
    found, count = np.empty((_MOST_ASSIGNMENTS, markers), np.int64), 0
    choice, level = np.full(markers, -2), 0
    while level >= 0 and count < _MOST_ASSIGNMENTS:
        choice[level] += 1
        point = choice[level]
        if point >= points:
            choice[level] = -2
            level -= 1
            continue
        fits, skipped = True, int(point < 0)
        for earlier in range(level):
            other = choice[earlier]
            if other < 0:
                skipped += 1
            elif point >= 0 and (
                other == point or abs(measured[point, other] - wanted[level, earlier]) > tolerance
            ):
                fits = False
                break
        if not fits or skipped > hidden:
            continue
        if level < markers - 1:
            level += 1
        elif skipped == hidden:
            for marker in range(markers):
                found[count, marker] = choice[marker]
            count += 1
    return found[:count]


@njit(cache=True)
def _refine(
    pose: np.ndarray, markers: np.ndarray, points: np.ndarray, across: float, along: np.ndarray
) -> None:
    """Take Gauss-Newton steps in place, each a shift and a turn about the tool's origin."""
    arm, slope, system = np.empty(3), np.zeros((4, 7)), np.empty((6, 7))
    for _ in range(_STEPS):
        system[:] = 0.0
        for m in range(len(markers)):
            distance = np.sqrt(points[m, 0] ** 2 + points[m, 1] ** 2 + points[m, 2] ** 2)
            for i in range(3):
                arm[i] = pose[i, 0] * markers[m, 0] + pose[i, 1] * markers[m, 1] + pose[i, 2] * markers[m, 2]
            for i in range(3):
                j, k = (i + 1) % 3, (i + 2) % 3
                slope[i, i], slope[i, 3 + j], slope[i, 3 + k] = 1.0, arm[k], -arm[j]
                slope[i, 6] = points[m, i] - arm[i] - pose[i, 3]
            for b in range(7):
                slope[3, b] = (
                    slope[0, b] * points[m, 0] + slope[1, b] * points[m, 1] + slope[2, b] * points[m, 2]
                ) / distance
            # Weigh all three axes as across the ray, then take the excess off along it.
            weight = 1 / (across * distance) ** 2
            for row in range(4):
                share = weight if row < 3 else 1 / along[m] ** 2 - weight
                for a in range(6):
                    for b in range(7):
                        system[a, b] += share * slope[row, a] * slope[row, b]
        if not _solve(system):
            return
        for i in range(3):
            pose[i, 3] += system[i, 6]
        if _turn(pose, system[3, 6], system[4, 6], system[5, 6]) < 1e-5:
            return


@njit(cache=True)
def _solve(system: np.ndarray) -> bool:
    """Leave the solution in the last column. LAPACK would take seconds longer to compile."""
    for a in range(6):
        lead = system[a, a]
        if not lead > 1e-9:
            return False
        for b in range(7):
            system[a, b] /= lead
        for row in range(6):
            factor = system[row, a] if row != a else 0.0
            for b in range(7):
                system[row, b] -= factor * system[a, b]
    return True


@njit(cache=True)
def _turn(pose: np.ndarray, x: float, y: float, z: float) -> float:
    """Turn by a small rotation vector, with Cayley's formula, which gives an exact rotation."""
    square = x * x + y * y + z * z
    scale = 1 / (1 + square / 4)
    for column in range(3):
        a, b, c = pose[0, column], pose[1, column], pose[2, column]
        u, v, w = y * c - z * b, z * a - x * c, x * b - y * a
        pose[0, column] += scale * (u + (y * w - z * v) / 2)
        pose[1, column] += scale * (v + (z * u - x * w) / 2)
        pose[2, column] += scale * (w + (x * v - y * u) / 2)
    return square**0.5
