"""Where the padded map must stay open, or the arm could not move at all."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from holocell.robot.model import Robot
from holocell.settings.workspace import WorkspaceSettings
from holocell.workspace.arm_volume import filled_cells
from holocell.workspace.grid import FREE, OCCUPIED, UNSEEN, VoxelGrid, lattice_indices
from holocell.workspace.mount import Mount, low_sweep
from holocell.workspace.padding import grown, padded
from holocell.workspace.scene import Clearance

_NEIGHBOURS = 9
"""How many points vote on the side of a surface that a cell is on."""


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What the scan shows besides the arm, in the base frame.

    Attributes:
        points: (N, 3) on the obstacles and the mount [m].
        normals: (N, 3) facing the side that each was seen from.
        is_seen_free: Tells which of some places rays have passed through.
        tool_length: How far something on the flange, which the model lacks, stands out; or 0 [m].
        smears: (N, 3) returns that were taken for false depth; nothing is known there [m].
    """

    points: np.ndarray
    normals: np.ndarray
    mount: Mount
    is_seen_free: Callable[[np.ndarray], np.ndarray]
    tool_length: float
    smears: np.ndarray


def find_clearance(
    grid: VoxelGrid, around: Surroundings, robot: Robot, joints: np.ndarray, settings: WorkspaceSettings
) -> Clearance:
    """Open the arm's scanned pose, its first links' turn over the mount, and a way off what it touches."""
    grain, levels = settings.grain, settings.padding_levels
    meshes = (
        link.collision_mesh.transformed(pose)
        for link, pose, body in zip(robot.links, robot.link_poses(joints), robot.body_of_link, strict=True)
        if body != 0
    )
    arm_cells = filled_cells(meshes, grain)
    if len(arm_cells) == 0:
        return Clearance(padding_levels=levels)
    swept_cells = _swept_over_mount(around.mount, robot, joints, settings)

    # Work in a box round the arm, wide enough for a way out through a voxel and its padding.
    way_out = levels + 2
    both = np.concatenate([arm_cells, swept_cells]) // 2
    low, high = both.min(axis=0) - way_out, both.max(axis=0) + way_out
    local = grid.window(low, high - low + 1)
    keep_out = padded(local, levels)
    closed = keep_out.states == OCCUPIED
    arm = _mask(keep_out, arm_cells)

    obstacles = padded(_above_mount(local, around), levels).states == OCCUPIED
    opened = _mask(keep_out, swept_cells) & closed & ~obstacles
    contacts = arm & closed & ~opened
    if contacts.any():
        opened |= _way_out(keep_out, contacts, around, way_out) & closed
    opened |= arm & (keep_out.states != FREE)

    cells = np.argwhere(opened) + keep_out.first_index
    voxels = grid.states_of(cells // 2)
    is_free = arm[opened] | (voxels == FREE) | around.is_seen_free((cells + 0.5) * grain)
    return Clearance(cells, np.where(is_free, FREE, UNSEEN), voxels == OCCUPIED, levels)


def _mask(grid: VoxelGrid, indices: np.ndarray) -> np.ndarray:
    mask = np.zeros(grid.states.shape, bool)
    mask[grid.slots(indices)] = True
    return mask


def _first_layer_above(mount: Mount, grain: float) -> int:
    return math.floor(mount.just_below / grain) + 1


def _swept_over_mount(
    mount: Mount, robot: Robot, joints: np.ndarray, settings: WorkspaceSettings
) -> np.ndarray:
    """Return the cells of the mount's padding that the first links pass through. None is in the mount."""
    grain = settings.grain
    top = 2 * _first_layer_above(mount, settings.resolution) + settings.padding_levels
    points = low_sweep(robot, joints, mount.height, (top + 0.25) * grain, grain)
    corners = product((-grain / 2, grain / 2), repeat=3)
    cells = np.concatenate([lattice_indices(points + corner, grain) for corner in corners])
    return cells[cells[:, 2] >= _first_layer_above(mount, grain)]


def _above_mount(grid: VoxelGrid, around: Surroundings) -> VoxelGrid:
    """Return `grid` without the mount and all that is below it."""
    layers = np.arange(grid.states.shape[2]) + grid.first_index[2]
    higher = lattice_indices(around.points[around.points[:, 2] > around.mount.height], grid.resolution)
    stays = _mask(grid, higher) | (layers >= _first_layer_above(around.mount, grid.resolution))
    return VoxelGrid(grid.states * stays, grid.first_index, grid.resolution)


def _way_out(keep_out: VoxelGrid, contacts: np.ndarray, around: Surroundings, steps: int) -> np.ndarray:
    """Return the cells within `steps` of `contacts` that are no nearer to the obstacle than the arm is.

    Opening the arm's own cells alone would leave it in a mould of its shape.
    """
    grain = keep_out.resolution
    near = grown(contacts, steps)
    centres = (np.argwhere(near) + keep_out.first_index + 0.5) * grain
    margin = (steps + 2) * grain
    nearby = (
        (around.points > centres.min(axis=0) - margin) & (around.points < centres.max(axis=0) + margin)
    ).all(axis=1)
    points, normals = around.points[nearby], around.normals[nearby]

    distance, height = np.full((2, *near.shape), np.inf, np.float32)
    if len(points):
        distances, nearest = KDTree(points).query(centres, np.arange(min(_NEIGHBOURS, len(points))) + 1)
        heights = np.einsum("nkd,nkd->nk", centres[:, None] - points[nearest], normals[nearest])
        distance[near], height[near] = distances[:, 0], np.median(heights, axis=1)
    in_front = height > 0
    arm_distance = ndimage.minimum_filter(np.where(contacts, distance, np.inf), 2 * steps + 1)
    # Behind a surface is solid, unless the arm itself is there, and well clear of that surface.
    arm_is_behind = grown(contacts & (height < -1.5 * grain), steps) & (arm_distance > grain)
    layers = np.arange(near.shape[2]) + keep_out.first_index[2]
    solid = _mask(keep_out, lattice_indices(points, grain)) | (
        (layers < _first_layer_above(around.mount, grain)) & ~in_front
    )
    # Cells are cubes, so the way along a slanting surface needs some play.
    passable = near & (distance >= arm_distance - grain / 2) & (in_front | arm_is_behind) & ~solid
    return ndimage.binary_dilation(contacts, iterations=3 * steps, mask=passable)
