"""Checking against somebody else's OctoMap, together with any exact obstacles."""

import numpy as np

from holocell.errors import InputError
from holocell.formats.octomap_file import PlacedOctomap
from holocell.geometry.solids import Obstacles
from holocell.planning.clearance import Pair, Touch
from holocell.planning.collision import CollisionChecker, Contact
from holocell.planning.field import field_of
from holocell.planning.self_pairs import NamePairs
from holocell.planning.shapes import Voxels, moving_shells
from holocell.robot.model import Robot
from holocell.workspace.grid import OCCUPIED
from holocell.workspace.octree import grid_around
from holocell.workspace.scene import Scene

_MOVEIT_NAME = "<octomap>"


class _MapChecker(CollisionChecker):
    def contact_of(self, touch: Touch) -> Contact:
        # A cell's margin is in its voxels. Here it is not, so there may be no voxel at the link to name.
        link, other, margin = touch.pair
        if margin and isinstance(other, Voxels):
            return Contact(link.name, _MOVEIT_NAME, margin=margin)
        return super().contact_of(touch)


def _scene_in_reach(robot: Robot, placed: PlacedOctomap, start: np.ndarray, border: float) -> Scene:
    """Return the part of a map that is within `border` [m] of the arm's reach, unpadded."""
    link = robot.link_index.get(placed.frame) if placed.frame else 0
    if link is None or robot.body_of_link[link] != 0:
        raise InputError(
            f"the octomap is given in the frame {placed.frame!r}, which is not fixed to the base of "
            f"{robot.name}. Give its origin in {robot.links[0].name!r}."
        )
    base_from_map = robot.link_poses(start)[link] @ placed.frame_from_map
    grid = grid_around(placed.octomap, base_from_map, robot.reach + border)
    return Scene(grid=grid, keep_out=grid, revision=0, scanned_joints=start)


def checker_with_map(
    robot: Robot,
    obstacles: Obstacles,
    placed: PlacedOctomap,
    start: np.ndarray,
    margin: float,
    disabled_pairs: NamePairs,
) -> tuple[CollisionChecker, Scene]:
    """Return a checker that keeps `margin` [m] from shapes and map, and the part of the map that counts."""
    pairs = list(CollisionChecker.for_obstacles(robot, obstacles, margin, disabled_pairs).clearance.pairs)
    scene = _scene_in_reach(robot, placed, start, margin + max(obstacles.link_padding.values(), default=0.0))
    grid = scene.grid
    voxels = Voxels(field_of(grid.states == OCCUPIED, grid.first_index, grid.resolution))
    pairs += [
        Pair(shell, voxels, margin + obstacles.link_padding.get(shell.name, 0.0))
        for shell in reversed(moving_shells(robot))
        if {shell.name, _MOVEIT_NAME} not in obstacles.allowed_pairs
    ]
    return _MapChecker(robot, pairs, scene), scene
