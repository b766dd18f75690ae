"""A curved body with three patterns, for trying spraying with no files."""

import numpy as np

from holocell.geometry.mesh import Mesh
from holocell.handheld.spraying.targets import Box, Region, Sphere, Stripe

_HEIGHT = 0.4
_RINGS, _AROUND = 41, 96


def _skin(turn: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The body's surface, at an angle from its front and a height."""
    girth = 1 + 0.1 * np.sin(2 * np.pi * z / 0.42)
    return np.stack([-0.09 * girth * np.cos(turn), -0.15 * girth * np.sin(turn), z + 0 * turn], axis=-1)


def torso() -> Mesh:
    """A closed torso with a chest and a waist, 0.4 m high along z. Its front looks along -x."""
    turn, z = np.meshgrid(np.arange(_AROUND) * 2 * np.pi / _AROUND, np.linspace(-0.5, 0.5, _RINGS) * _HEIGHT)
    vertices = np.vstack([_skin(turn, z).reshape(-1, 3), (0, 0, -_HEIGHT / 2), (0, 0, _HEIGHT / 2)])
    here = np.arange(_RINGS * _AROUND).reshape(_RINGS, _AROUND)
    beside, pole = np.roll(here, -1, axis=1), np.full(_AROUND, here.size)
    corners = (
        (here[:-1], beside[:-1], beside[1:]),
        (here[:-1], beside[1:], here[1:]),
        (pole, beside[0], here[0]),
        (pole + 1, here[-1], beside[-1]),
    )
    return Mesh(vertices, np.vstack([np.stack(three, axis=-1).reshape(-1, 3) for three in corners]))


def _on_skin(turn: float, z: float) -> tuple[float, float, float]:
    x, y, z = _skin(np.array(turn), np.array(z)).tolist()
    return x, y, z


def _stripe(z: float, rise: float) -> Stripe:
    return Stripe(points=tuple(_on_skin(t, z + rise * t) for t in np.linspace(-0.6, 0.6, 9)), radius=0.02)


_SPOTS = ((-0.5, 0.1), (0.05, 0.11), (0.55, 0.07), (-0.25, 0.0), (0.35, -0.03), (-0.5, -0.1), (0.1, -0.11))

PATTERNS: dict[str, tuple[Region, ...]] = {
    "area": (Box(centre=(-0.1, 0, 0.02), size=(0.2, 0.18, 0.14)),),
    "stripes": (_stripe(0.1, 0.03), _stripe(0.0, 0.0), _stripe(-0.1, -0.03)),
    "spots": tuple(Sphere(centre=_on_skin(turn, z), radius=0.025) for turn, z in _SPOTS),
}
"""As in the published trial: an area to fill, strips, and small isolated patches."""
