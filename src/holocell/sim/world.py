"""A simulated cell: an arm among solids, and the truth about where it stands."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError
from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply, from_xyz_rpy, invert
from holocell.robot.model import Robot
from holocell.sim import room
from holocell.sim.blocked_move import ROOM_TO_MOVE, post_and_way_round
from holocell.sim.postures import ArmSurface, scanning_pose
from holocell.sim.solids import Shell, Solid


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
    return SimWorld(robot, start, _scan_from_room(floor, rng), (*shell, *table, post, *clutter), way_round)


def mounted_world(robot: Robot, seed: int, mount: room.Mount, joints: ArrayLike | None = None) -> SimWorld:
    """Lay out a room in which `robot` hangs from a wall or the ceiling. It has no blocked move."""
    if mount not in ("wall", "ceiling"):
        raise InputError(f"an arm cannot hang from {mount!r}; choose wall or ceiling")
    rng = np.random.default_rng(seed)
    start = scanning_pose(robot) if joints is None else robot.check_joints(joints, "the scanning pose")
    surface = ArmSurface(robot)
    at_start = surface.at(start)
    sole = float(at_start[surface.is_fixed, 2].min()) if surface.is_fixed.any() else 0.0
    spin = from_xyz_rpy((0, 0, 0), (0, 0, rng.uniform(-np.pi, np.pi)))
    room_from_base = from_xyz_rpy((0, 0, 0), (0, np.pi / 2 if mount == "wall" else np.pi, 0)) @ spin
    arm = apply(room_from_base, at_start)

    floor = min(float(arm[:, 2].min()) - 0.5, -1.4 if mount == "wall" else -2.5)
    shell = [solid for solid in room.walls(robot.reach, floor, rng) if solid.name != "ceiling"]
    top = max(float(arm[:, 2].max()) + 0.3, floor + 2.8) if mount == "wall" else -sole
    slab = shell[-1]  # The floor's.
    rise = from_xyz_rpy((0, 0, top - slab.mesh.vertices[:, 2].min()))
    shell.append(replace(slab, name="ceiling", base_from_solid=rise @ slab.base_from_solid))
    partition = [room.partition(robot.reach, sole, floor, top)] if mount == "wall" else []
    clutter = room.clutter(robot.reach, floor, arm, ROOM_TO_MOVE, partition, rng)
    solids = tuple(
        replace(solid, base_from_solid=invert(room_from_base) @ solid.base_from_solid)
        for solid in (*shell, *partition, *clutter)
    )
    return SimWorld(robot, start, _scan_from_room(floor, rng) @ room_from_base, solids)


def with_twin(world: SimWorld, base_from_twin: np.ndarray) -> SimWorld:
    """Add a like arm at the same joint values, named "twin", in place of any clutter that it would touch."""
    twin = Shell("twin", base_from_twin, world.robot.mesh(world.joints, "visual"))
    points = twin.mesh.sample(1000, np.random.default_rng(0))[0]
    kept = [s for s in world.obstacles if s.name in ("floor", "table") or s.distance(points).min() > 0]
    return replace(world, obstacles=(*kept, twin), way_round=None)


def _scan_from_room(floor: float, rng: np.random.Generator) -> np.ndarray:
    """A headset puts its origin wherever the head was when it started."""
    origin = (*rng.uniform(-3, 3, 2), -floor - rng.uniform(1.2, 1.8))
    return from_xyz_rpy(origin, (0, 0, rng.uniform(-np.pi, np.pi)))
