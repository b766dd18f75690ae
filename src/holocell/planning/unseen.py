"""Where a motion enters space that the scan did not see.

No scan sees the thin skin round the arm and over its mount, and the arm has to leave whatever place it stands
in. So three kinds of unseen cell do not count: those within a voxel of its scanned pose, the padding that
the scene keeps open for it, and those that it already touches where the motion starts.
"""

from itertools import product

import numpy as np
from scipy import ndimage

from holocell.geometry.arrays import plain
from holocell.geometry.transforms import apply
from holocell.planning import kernels
from holocell.planning.clearance import Clearance, Pair
from holocell.planning.field import Field, field_after, opened_for_tool
from holocell.planning.shapes import against_map, grain_of, moving_shells
from holocell.robot.model import Robot
from holocell.workspace.grid import UNSEEN
from holocell.workspace.scene import Scene


class UnseenSpace:
    """The unseen space of a scene, for motions that begin at one state."""

    def __init__(self, robot: Robot, pairs: kernels.Pairs, field: Field) -> None:
        self._robot = robot
        self._pairs = pairs
        self.field = field

    @classmethod
    def of_scene(cls, robot: Robot, scene: Scene, before: Field | None = None) -> "UnseenSpace":
        """Return it for motions that begin at the scanned pose. An earlier `field` saves time."""
        grid = scene.keep_out
        cells = grid.states == UNSEEN
        cells[grid.slots(scene.clearance.cells[~scene.clearance.in_obstacle])] = False
        skin = scene.grid.resolution
        _clear_round_arm(cells, grid.origin, grid.resolution, robot, scene.scanned_joints, skin)
        field = field_after(before, cells, grid.first_index, grid.resolution, outside=True)
        field = opened_for_tool(field, [zone.region for zone in scene.zones if zone.kind == "touch"])
        return cls(
            robot, Clearance(robot, [Pair(*pair) for pair in against_map(robot, field)]).compiled, field
        )

    def starting_at(self, q: np.ndarray) -> "UnseenSpace":
        """Return it without the cells that the arm touches at `q`."""
        if not self._sweep(q, q, wary=False):
            return self
        field, cells = self.field, self.field.cells.copy()
        _clear_round_arm(
            cells, np.array(field.origin), field.resolution, self._robot, q, grain_of(self._robot)
        )
        # With fewer cells, the stored distances are still lower bounds.
        return UnseenSpace(
            self._robot, self._pairs, field._replace(cells=cells, tool_cells=cells & field.tool_cells)
        )

    def is_entered(self, start: np.ndarray, end: np.ndarray) -> bool:
        """Tell whether a link enters it on the straight motion, by more than the size of its spheres."""
        return any(travel < 0 for *_, travel in self._sweep(start, end, wary=False))

    def is_crossed(self, start: np.ndarray, end: np.ndarray) -> bool:
        """As `is_entered`, and also true for a link that passes near it although neither end is near."""
        return any(travel < 0 for *_, travel in self._sweep(start, end, wary=True))

    def _sweep(self, start: np.ndarray, end: np.ndarray, wary: bool) -> list[kernels.Doubt]:
        return kernels.sweep(
            self._robot.chain, self._pairs, self.field, plain(start), plain(end), 0.0, 0.0, wary
        )


def _clear_round_arm(
    cells: np.ndarray, origin: np.ndarray, resolution: float, robot: Robot, q: np.ndarray, skin: float
) -> None:
    """Clear the cells that moving links fill in state `q`, or come within `skin` [m] of along each axis."""
    poses = robot.link_poses(q)
    for shell in moving_shells(robot):
        points = apply(poses[shell.link], shell.leaves[:, :3]) - origin
        low = np.floor((points.min(axis=0) - skin) / resolution).astype(int) - 1
        high = np.floor((points.max(axis=0) + skin) / resolution).astype(int) + 2
        near = np.zeros(high - low, bool)
        for shift in product((-skin, 0, skin), repeat=3):
            near[tuple((np.floor((points + shift) / resolution).astype(int) - low).T)] = True
        filled = np.argwhere(ndimage.binary_fill_holes(near)) + low
        cells[tuple(filled[((filled >= 0) & (filled < cells.shape)).all(axis=1)].T)] = False
