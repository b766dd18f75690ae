"""The paint that each patch would get as the nozzle passes, and when opening the valve for it helps."""

from dataclasses import dataclass, replace

import numpy as np

from holocell.handheld.spraying import kernels
from holocell.handheld.spraying.nozzles import Footprint, Nozzle
from holocell.handheld.spraying.surface import Surface
from holocell.handheld.spraying.workpiece import Workpiece
from holocell.settings.spraying import SpraySettings


@dataclass(frozen=True, eq=False)
class Doses:
    """Doses to some points by time step, for one or more moves of the slide.

    Entry k gives `amounts[k]` to point `targets[k]` if `channels[k]` is open. The entries of step s and
    move m begin at `starts[s * moves + m]`.

    Attributes:
        volume: The paint that one channel gives in one step [m³].
        shape: How many steps and channels there are.
    """

    starts: np.ndarray
    targets: np.ndarray
    amounts: np.ndarray
    channels: np.ndarray
    moves: int
    volume: float
    shape: tuple[int, int]

    @property
    def entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The arrays, in the order in which the kernels take them."""
        return self.starts, self.targets, self.amounts, self.channels


@dataclass(frozen=True, eq=False)
class Exposure:
    """The `doses` of one move, whose points are `patches`."""

    patches: np.ndarray
    doses: Doses

    def deposit(self, opened: np.ndarray) -> np.ndarray:
        """Return the dose for each of `patches`, given the share of each step that each channel is open."""
        steps = np.repeat(np.arange(len(opened)), np.diff(self.doses.starts))
        amounts = self.doses.amounts * opened[steps, self.doses.channels]
        return np.bincount(self.doses.targets, amounts, len(self.patches))


class ValveRule:
    """Opens a channel for a step when that lowers the squared dose error by enough to be worth the paint."""

    def __init__(self, workpiece: Workpiece, settings: SpraySettings) -> None:
        self.weights = workpiece.surface.areas * np.where(workpiece.target > 0, 1, settings.overspray_weight)
        self._least_need = settings.least_need * workpiece.typical_dose

    def least_gain(self, doses: Doses) -> float:
        """Return the fall in squared error [m⁴] that is worth one channel's paint in one step."""
        return 2 * self._least_need * doses.volume

    def apply(self, exposure: Exposure, need: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the fall in squared error [m⁴], and which channels open in each step.

        `need`, the target less the dose by patch of the workpiece, loses what is sprayed.
        """
        doses, patches = exposure.doses, exposure.patches
        opened, left, least = np.empty(doses.shape), need[patches], self.least_gain(doses)
        gain = kernels.spray_where_it_helps(*doses.entries, 0, 1, self.weights[patches], least, left, opened)
        need[patches] = left
        return gain, opened


def step_middles(count: int) -> np.ndarray:
    """Return the middles of `count` equal steps from 0 to 1."""
    return (np.arange(count) + 0.5) / count


def footprint_along(nozzle: Nozzle, poses: np.ndarray) -> Footprint:
    """Return the spray of a nozzle that is swept through `poses`."""
    sweep = abs(float((poses[-1, :3, 3] - poses[0, :3, 3]) @ poses[len(poses) // 2, :3, 1]))
    return nozzle.footprint(sweep / max(len(poses) - 1, 1))


def reachable(
    surface: Surface, spray: Footprint, poses: np.ndarray, lows: np.ndarray, highs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the patches under the spray, hidden or not, and a place from which each is sprayed."""
    patches, origins = np.empty(len(surface), np.int64), np.empty((len(surface), 3))
    index = surface.points, surface.blocks, surface.block_starts
    count = kernels.find_reachable(*index, poses, lows, highs, spray, patches, origins)
    return patches[:count], origins[:count]


def unshadowed(
    points: np.ndarray,
    normals: np.ndarray,
    spray: Footprint,
    poses: np.ndarray,
    slides: np.ndarray,
    duration: float,
) -> Doses:
    """Spray `points` as if nothing hid them, in steps of `duration`, for `slides` (steps, moves)."""
    starts, room = np.empty(slides.size + 1, np.int64), len(points) * (len(poses) + slides.shape[1])
    while True:
        entries = np.empty(room, np.uint32), np.empty(room), np.empty(room, np.uint16)
        count = kernels.find_doses(points, normals, poses, slides, spray, duration, starts, *entries)
        if count >= 0:
            break
        room *= 4
    targets, amounts, channels = (column[:count] for column in entries)
    volume, shape = spray.flow * duration / spray.channels, (len(poses), spray.channels)
    return Doses(starts, targets, amounts, channels, slides.shape[1], volume, shape)


def foresee(
    surface: Surface, nozzle: Nozzle, poses: np.ndarray, slides: np.ndarray, duration: float
) -> Exposure:
    """As `expose`, but with one ray to each patch for the whole move, so shadows stand still."""
    spray = footprint_along(nozzle, poses)
    patches, origins = reachable(surface, spray, poses, slides, slides)
    patches = patches[surface.is_seen(origins, patches)]
    points, normals = surface.points.take(patches, axis=0), surface.normals.take(patches, axis=0)
    return Exposure(patches, unshadowed(points, normals, spray, poses, slides.reshape(-1, 1), duration))


def expose(
    surface: Surface, nozzle: Nozzle, poses: np.ndarray, slides: np.ndarray, duration: float
) -> Exposure:
    """The fine simulation of one move: a ray to every patch under the spray, in every step of `duration`.

    `poses` (steps, 4, 4) are `workpiece_from_robot`, and `slides` (steps,) the slide's positions [m].
    """
    spray = footprint_along(nozzle, poses)
    patches, _ = reachable(surface, spray, poses, slides, slides)
    points, normals = surface.points.take(patches, axis=0), surface.normals.take(patches, axis=0)
    doses = unshadowed(points, normals, spray, poses, slides.reshape(-1, 1), duration)
    counts, hit = np.diff(doses.starts), patches.take(doses.targets)
    origins = np.repeat(poses[:, :3, 3] + slides[:, None] * poses[:, :3, 2], counts, axis=0)
    if spray.row > 0:  # Parallel jets: each patch is sprayed from the jet that is level with it.
        rows = np.repeat(poses[:, :3, 2], counts, axis=0)
        origins += np.einsum("ij,ij->i", surface.points[hit] - origins, rows)[:, None] * rows
    return Exposure(patches, replace(doses, amounts=doses.amounts * surface.is_seen(origins, hit)))
