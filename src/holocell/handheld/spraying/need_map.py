"""What the nozzle can see within the horizon, and how much paint is missing there."""

from dataclasses import dataclass

import numpy as np

from holocell.handheld.spraying import kernels
from holocell.handheld.spraying.nozzles import Footprint
from holocell.handheld.spraying.surface import Surface

_GOLDEN = (5**0.5 - 1) / 2
_SPOTS_ACROSS = 6  # The spray is smooth, so this many spots across it tell one move from another.
_STRIDE = 4


@dataclass(frozen=True, eq=False)
class NeedMap:
    """Spots of visible surface, each with the `weights` [m²] and the mean `need` [m] of its patches."""

    points: np.ndarray
    normals: np.ndarray
    weights: np.ndarray
    need: np.ndarray


def cast_need_map(
    surface: Surface,
    spray: Footprint,
    patches: np.ndarray,
    origins: np.ndarray,
    weights: np.ndarray,
    need: np.ndarray,
    rays: int,
) -> NeedMap:
    """Cast rays from `origins` to `patches`, and pool the `need` of those that are seen.

    Footprints overlap many times over, so all that lie on a patch share its ray. Where a footprint holds more
    than `rays` patches, an even share of them stands for the rest.
    """
    width = _half_width(surface, spray, patches, origins)
    area = 4 * spray.row * width if spray.row > 0 else np.pi * width**2
    share = min(1.0, rays * surface.resolution**2 / area)
    if share < 1:
        kept = patches * _GOLDEN % 1 < share
        patches, origins = patches[kept], origins[kept]
    patches = patches[_seen(surface, origins, patches) & (weights[patches] > 0)]

    size = 2 * (spray.row or width) / _SPOTS_ACROSS
    table, sums = np.full((2 << len(patches).bit_length(), 2), -1), np.empty((len(patches), 8))
    count = kernels.pool(surface.points, surface.normals, weights, need, patches, size, table, sums)
    means = sums[:count] / sums[:count, :1]
    return NeedMap(means[:, 2:5].copy(), means[:, 5:].copy(), sums[:count, 0] / share, means[:, 1].copy())


def _seen(surface: Surface, origins: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """Cast to every fourth patch, and to those between only at a shadow's edge. Neighbours are in order.

    A shadow that slips between the rays costs a little of the path's worth. The valve casts to every patch.
    """
    probes = surface.is_seen(origins[::_STRIDE], patches[::_STRIDE])
    seen = probes.repeat(_STRIDE)[: len(patches)]
    doubted = np.flatnonzero(np.append(probes[1:] != probes[:-1], True).repeat(_STRIDE)[: len(patches)])
    seen[doubted] = surface.is_seen(origins[doubted], patches[doubted])
    return seen


def _half_width(surface: Surface, spray: Footprint, patches: np.ndarray, origins: np.ndarray) -> float:
    """The spray's half-width on the near side of the workpiece."""
    if not len(patches):
        return spray.least_width
    few = slice(None, None, len(patches) // 64 + 1)
    distances = np.sort(np.linalg.norm(surface.points[patches[few]] - origins[few], axis=1))
    return max(spray.least_width, spray.spread * float(distances[len(distances) // 4]))
