"""What the nozzle can reach within the horizon, and how much paint is missing there."""

from dataclasses import dataclass

import numpy as np

from holocell.handheld.spraying.exposure import Exposure, footprint_along, reachable, step_middles, unshadowed
from holocell.handheld.spraying.nozzles import Footprint, Nozzle
from holocell.handheld.spraying.surface import Surface
from holocell.settings.spraying import SpraySettings

STEPS = 5
"""Time steps in a period of the need map."""

Move = tuple[int, int]
"""The slide's positions at the start and the end of a period."""

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class NeedMap:
    """The visible `patches`, each standing for `1 / share` of its area, and each period's `exposures`."""

    patches: np.ndarray
    share: float
    exposures: list[Exposure]


def cast_need_map(
    surface: Surface, nozzle: Nozzle, settings: SpraySettings, poses: np.ndarray, moves: list[list[Move]]
) -> NeedMap:
    """Find what each of a period's `moves` would spray. `poses` are `STEPS` for each period.

    Footprints overlap many times over, so a patch gets one ray, which every footprint on it shares.
    """
    ends = [settings.slide_step * np.array(period, dtype=float) for period in moves]
    slides = [end[:, 0] + step_middles(STEPS)[:, None] * (end[:, 1] - end[:, 0]) for end in ends]
    lows = np.concatenate([slide.min(axis=1) for slide in slides])
    highs = np.concatenate([slide.max(axis=1) for slide in slides])
    spray = footprint_along(nozzle, poses)
    patches, origins = reachable(surface, spray, poses, lows, highs)
    share = _share(surface, spray, patches, origins, settings.rays)
    if share < 1:
        kept = patches * _GOLDEN % 1 < share
        patches, origins = patches[kept], origins[kept]
    patches = patches[surface.is_seen(origins, patches)]
    exposures = [
        unshadowed(surface, patches, spray, period, slide, settings.period / STEPS)
        for period, slide in zip(poses.reshape(-1, STEPS, 4, 4), slides, strict=True)
    ]
    return NeedMap(patches, share, exposures)


def _share(surface: Surface, spray: Footprint, patches: np.ndarray, origins: np.ndarray, rays: int) -> float:
    """The share of the patches that puts `rays` in a footprint on the near side of the workpiece."""
    if not len(patches):
        return 1.0
    few = slice(None, None, len(patches) // 64 + 1)
    distances = np.sort(np.linalg.norm(surface.points[patches[few]] - origins[few], axis=1))
    width = max(spray.least_width, spray.spread * distances[len(distances) // 4])
    area = 4 * spray.row * width if spray.row > 0 else np.pi * width**2
    return min(1.0, rays * surface.resolution**2 / area)
