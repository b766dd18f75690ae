"""A simulated cell: an arm among solids, and the truth about where it stands."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import from_xyz_rpy
from holocell.robot.model import Robot
from holocell.sim import room
from holocell.sim.blocked_move import ROOM_TO_MOVE, post_and_way_round
from holocell.sim.postures import ArmSurface, scanning_pose
from holocell.sim.solids import Solid


@dataclass(frozen=True, eq=False)
class SimWorld:
    """The truth that a simulated headset sees and a simulated arm moves in.

    Attributes:
        robot: The arm.
        joints: Its pose during the scan.
        scan_from_base: Where it stands in the scan frame, whose z is up. The base may face any way.
        obstacles: Everything else, in the base frame. The operator walks on the one named "floor".
        way_round: Waypoints (N, joints) of a clear path from `joints` to the goal of `blocked_move`.
        arm_present: False leaves the arm out of the scan, as when the wrong cell was scanned.
    """

    robot: Robot
    joints: np.ndarray
    scan_from_base: np.ndarray
    obstacles: tuple[Solid, ...] = ()
    way_round: np.ndarray | None = None
    arm_present: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "joints", frozen(self.robot.check_joints(self.joints, "the scanning pose")))
        object.__setattr__(self, "scan_from_base", frozen(self.scan_from_base))
        object.__setattr__(self, "obstacles", tuple(self.obstacles))
        if self.way_round is not None:
            object.__setattr__(self, "way_round", frozen(self.way_round))

    def obstacle(self, name: str) -> Solid:
        """Return the solid called `name`."""
        for solid in self.obstacles:
            if solid.name == name:
                return solid
        known = ", ".join(solid.name for solid in self.obstacles) or "nothing"
        raise InputError(f"the simulated cell has no solid named {name!r}; it holds {known}")

    def mesh(self, with_arm: bool = True) -> Mesh:
        """Return all that a camera could see, in the base frame."""
        arm = [self.robot.mesh(self.joints, "visual")] if with_arm and self.arm_present else []
        return Mesh.joined([*(solid.mesh for solid in self.obstacles), *arm])

    def blocked_move(self) -> np.ndarray:
        """Return a goal whose straight path from `joints` hits the post, though `way_round` reaches it."""
        if self.way_round is None:
            raise InputError(
                f"the simulated cell has no blocked move for {self.robot.name} from this pose; "
                "use a bent pose of an arm whose first joint turns about the vertical"
            )
        return self.way_round[-1]


def cluttered_world(
    robot: Robot, seed: int, joints: ArrayLike | None = None, stand: room.Stand = "floor"
) -> SimWorld:
    """Lay out a room round `robot`, scaled to its reach. The same `seed` gives the same cell."""
    if stand not in ("floor", "table"):
        raise InputError(f"an arm cannot stand on {stand!r}; choose floor or table")
    rng = np.random.default_rng(seed)
    start = scanning_pose(robot) if joints is None else robot.check_joints(joints, "the scanning pose")
    surface = ArmSurface(robot)
    at_start = surface.at(start)
    foot = at_start[surface.is_fixed] if surface.is_fixed.any() else np.zeros((1, 3))

    floor = float(foot[:, 2].min()) - (room.TABLE_HEIGHT if stand == "table" else 0.0)
    shell = room.walls(robot.reach, floor, rng)
    table = room.arm_table(float(np.abs(foot[:, :2]).max()), floor) if stand == "table" else []
    below = table[:1] + [solid for solid in shell if solid.name == "floor"]
    post, way_round = post_and_way_round(robot, start, floor, below, rng)
    keep_clear = at_start if way_round is None else np.concatenate([at_start, surface.swept(way_round)])
    clutter = room.clutter(robot.reach, floor, keep_clear, ROOM_TO_MOVE, [post, *table], rng)

    # A headset puts its origin wherever the head was when it started.
    origin = (*rng.uniform(-3, 3, 2), -floor - rng.uniform(1.2, 1.8))
    scan_from_base = from_xyz_rpy(origin, (0, 0, rng.uniform(-np.pi, np.pi)))
    return SimWorld(robot, start, scan_from_base, (*shell, *table, post, *clutter), way_round)
