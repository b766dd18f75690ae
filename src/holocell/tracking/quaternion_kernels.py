"""Vectors and quaternions (x, y, z, w) as tuples, which compiled code keeps in registers."""

import math

import numpy as np
from numba import njit

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

# Only compiled code calls these, and a wrapper for Python would double the time to compile them.
inner = njit(cache=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")


@inner
def plus(a: Vector, scale: float, b: Vector) -> Vector:
    """Return a + scale b."""
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@inner
def squared(a: Vector) -> float:
    """Return the squared length."""
    return a[0] * a[0] + a[1] * a[1] + a[2] * a[2]


@inner
def cross(a: Vector, b: Vector) -> Vector:
    """Return the cross product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def rotated(q: Quaternion, a: Vector) -> Vector:
    """Return `a` turned by `q`."""
    axis = (q[0], q[1], q[2])
    return plus(a, 2.0, cross(axis, plus(cross(axis, a), q[3], a)))


@inner
def product(a: Quaternion, b: Quaternion) -> Quaternion:
    """Return the rotation `b` and then `a`."""
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0],
        a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )


@inner
def turn(rate: Vector, time: float) -> Quaternion:
    """Return the rotation by the vector `rate` times `time`."""
    speed = math.sqrt(squared(rate)) + 1e-30
    scale = math.sin(0.5 * speed * time) / speed
    return scale * rate[0], scale * rate[1], scale * rate[2], math.cos(0.5 * speed * time)


@inner
def between(a: Quaternion, b: Quaternion) -> Vector:
    """Return the shortest rotation vector, in the outer frame, that takes `a` to `b`."""
    x, y, z, w = product(b, (-a[0], -a[1], -a[2], a[3]))
    sine = math.sqrt(squared((x, y, z))) + 1e-30
    scale = math.copysign(2.0, w) * math.atan2(sine, abs(w)) / sine
    return scale * x, scale * y, scale * z


@inner
def vector_at(row: np.ndarray, at: int) -> Vector:
    """Read three numbers."""
    return row[at], row[at + 1], row[at + 2]


@inner
def quaternion_at(row: np.ndarray, at: int) -> Quaternion:
    """Read four numbers."""
    return row[at], row[at + 1], row[at + 2], row[at + 3]
