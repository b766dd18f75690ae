"""The published 20 x 20 x 30 cm box at 12 headings: voxels that the unpadded map misses, and false ones."""

from collections.abc import Iterator

import numpy as np

from benchmarks.row import Row
from holocell.geometry.transforms import from_xyz_rpy
from holocell.mapping.fusion import fuse
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.robot.model import Robot
from holocell.settings.mapping import MappingSettings
from holocell.settings.workspace import WorkspaceSettings
from holocell.sim.headset import HeadsetNoise, long_throw_rays, walk
from holocell.sim.postures import scanning_pose
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld
from holocell.workspace.building import build_scene
from holocell.workspace.grid import OCCUPIED, lattice_indices

_HEADINGS = 12
_PUBLISHED_MISSED, _PUBLISHED_FALSE = 9.58, 61.33


def rows(full: bool) -> Iterator[Row]:
    """Yield the mean counts. The peer is the published figure, which is from a real headset's mesh."""
    robot = load_robot(DEMO_ARM)
    missed, false = np.mean([_errors(robot, seed, full) for seed in range(_HEADINGS)], axis=0).tolist()
    yield Row("mapping.box_missed_voxels", _HEADINGS, missed, "0", missed == 0, _PUBLISHED_MISSED)
    yield Row("mapping.box_false_voxels", _HEADINGS, false, "< 61", false < 61, _PUBLISHED_FALSE)


def _errors(robot: Robot, seed: int, full: bool) -> tuple[int, int]:
    rng, settings = np.random.default_rng(seed), WorkspaceSettings()
    side = settings.resolution
    centre = np.array([*(0.4 * robot.reach + rng.uniform(0, side, 2)), 0.15])
    # A quarter turn brings the box back onto itself.
    box = Box("box", from_xyz_rpy(centre, (0, 0, seed * np.pi / 2 / _HEADINGS)), (0.2, 0.2, 0.3))
    room = (
        Box("floor", from_xyz_rpy((0, 0, -0.15)), (12, 12, 0.3)),
        Box("ceiling", from_xyz_rpy((0, 0, 2.8)), (12, 12, 0.3)),
    )
    scan_from_base = from_xyz_rpy((*rng.uniform(-2, 2, 2), -1.5), (0, 0, rng.uniform(-np.pi, np.pi)))
    world = SimWorld(robot, scanning_pose(robot), scan_from_base, (*room, box))
    frames = walk(
        world, seed, 60 if full else 24, long_throw_rays(1 if full else 2), HeadsetNoise(jitter=0.005)
    )
    grid = build_scene(fuse(frames, MappingSettings()), robot, world.joints, scan_from_base, settings).grid

    # All above the floor within three voxels of the box, at any heading.
    voxels = np.argwhere(np.ones((13, 13, 9))) + lattice_indices(centre, side) * (1, 1, 0) - (6, 6, 0)
    within = (np.argwhere(np.ones((10, 10, 10))) + 0.5) / 10
    filled = (box.distance((voxels[:, None] + within) * side) < 0).mean(axis=1)
    is_occupied = grid.states_of(voxels) == OCCUPIED
    return int(((filled >= 0.1) & ~is_occupied).sum()), int(((filled == 0) & is_occupied).sum())
