"""From a scan and the arm's place in it to the scene."""

import math
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import InputError, ScanError
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply, invert, is_rigid, rotate
from holocell.mapping.scan import Scan
from holocell.robot.model import Robot
from holocell.settings.workspace import WorkspaceSettings
from holocell.workspace.arm_points import find_arm_points
from holocell.workspace.arm_volume import filled_cells
from holocell.workspace.clearance import Surroundings, find_clearance
from holocell.workspace.grid import FREE, MOST_VOXELS, OCCUPIED, UNSEEN, VoxelGrid, lattice_indices
from holocell.workspace.mount import find_mount
from holocell.workspace.occupancy import behind_surfaces, enclosed
from holocell.workspace.padding import grown, keep_out_of
from holocell.workspace.scene import Clearance, Scene
from holocell.workspace.smears import is_smear
from holocell.workspace.strays import is_stray
from holocell.workspace.wisps import is_wisp


def build_scene(
    scan: Scan, robot: Robot, joints: ArrayLike, scan_from_base: np.ndarray, settings: WorkspaceSettings
) -> Scene:
    """Map what `scan` shows round an arm that stood at `scan_from_base`, in the state `joints`."""
    joints = robot.check_joints(joints)
    if not is_rigid(scan_from_base):
        raise InputError("the arm's base pose is not a rotation and a translation. Reference the arm again.")
    radius = robot.reach + settings.reach_margin
    if (2 * radius / settings.resolution) ** 3 > MOST_VOXELS:
        raise InputError(
            f"{robot.name} reaches {robot.reach:.3g} m, which is too far to map in voxels of "
            f"{settings.resolution:g} m. Use a coarser resolution, or check that the model is in metres."
        )
    links = _visual_meshes(robot, joints)
    around = _surroundings(scan, scan_from_base, robot, joints, Mesh.joined(links), settings)
    grid = _occupancy(around, filled_cells(links, settings.resolution), radius, settings)
    clearance = find_clearance(grid, around, robot, joints, settings)
    keep_out = keep_out_of(grid, settings.padding_levels, clearance)
    return Scene(grid, keep_out, 1, joints, clearance, _warnings(around, robot))


def clearance_for(
    grid: VoxelGrid,
    scan: Scan,
    robot: Robot,
    joints: np.ndarray,
    scan_from_base: np.ndarray,
    settings: WorkspaceSettings,
) -> Clearance:
    """Work out again what must stay open in a map that is already built, as when its padding changes."""
    arm = Mesh.joined(_visual_meshes(robot, joints))
    around = _surroundings(scan, scan_from_base, robot, joints, arm, settings)
    return find_clearance(grid, around, robot, joints, settings)


def _visual_meshes(robot: Robot, joints: np.ndarray) -> list[Mesh]:
    poses = robot.link_poses(joints)
    return [link.visual_mesh.transformed(pose) for link, pose in zip(robot.links, poses, strict=True)]


def _surroundings(
    scan: Scan,
    scan_from_base: np.ndarray,
    robot: Robot,
    joints: np.ndarray,
    arm: Mesh,
    settings: WorkspaceSettings,
) -> Surroundings:
    """Take the scan into the base frame, crop it, level the mount, and remove the arm and stray returns."""

    def is_seen_free(places: np.ndarray) -> np.ndarray:
        return scan.is_seen_free(apply(scan_from_base, places))

    base_from_scan = invert(scan_from_base)
    points = apply(base_from_scan, scan.points)
    # What lies just outside still makes voxels inside solid.
    limit = robot.reach + settings.reach_margin + settings.resolution + settings.depth_behind
    in_reach = np.einsum("ij,ij->i", points, points) <= limit**2
    if not in_reach.any():
        raise ScanError(
            f"the scan has no point within {limit:.2f} m of the arm's base. Scan the arm and its cell."
        )
    points, normals = points[in_reach], rotate(base_from_scan, scan.normals[in_reach])

    mount, on_mount = find_mount(points, normals, robot, joints, settings)
    points[on_mount, 2] = np.minimum(points[on_mount, 2], mount.just_below)
    normals[on_mount] = (0, 0, 1)

    def without_wisps(which: np.ndarray) -> np.ndarray:
        return which[~is_wisp(apply(scan_from_base, points[which]), scan)]

    # Twice: a wisp makes the arm's fringe seem to lead away, and the arm makes a wisp beside it seem dense.
    others, flange = without_wisps(np.flatnonzero(~on_mount)), robot.tip_pose(joints)[:3, 3]
    on_arm, on_tool = find_arm_points(points[others], scan.spacing, arm, flange, mount.height, settings)
    tool_length = np.linalg.norm(points[others[on_tool]] - flange, axis=1).max(initial=0.0)
    arm_points, others = points[others[on_arm]], others[~on_arm]
    eyes = apply(base_from_scan, scan.viewpoints[:, :3, 3])
    smeared = is_smear(points[others], arm_points, eyes, scan.spacing, mount.height)
    smears, others = points[others[smeared]], others[~smeared]
    others = without_wisps(others)
    strays = is_stray(points[others], arm_points, scan.spacing, mount.height, is_seen_free)
    stays = np.concatenate([np.flatnonzero(on_mount), others[~strays]])
    return Surroundings(points[stays], normals[stays], mount, is_seen_free, float(tool_length), smears)


def _warnings(around: Surroundings, robot: Robot) -> tuple[str, ...]:
    if around.tool_length == 0:
        return ()
    return (
        f"something reaches {around.tool_length:.2f} m out from {robot.tip_link} that the robot's model "
        "lacks. It was taken for a tool, and no path is checked for it: add it to the URDF.",
    )


def _occupancy(
    around: Surroundings, arm_voxels: np.ndarray, radius: float, settings: WorkspaceSettings
) -> VoxelGrid:
    """Give each voxel within `radius` of the base its state. Later rules overrule earlier ones."""
    resolution = settings.resolution
    half = math.ceil(radius / resolution) + 1
    box = VoxelGrid(np.zeros((2 * half,) * 3, np.uint8), np.full(3, -half), resolution)
    x, y, z = np.ix_(*[(np.arange(-half, half) + 0.5) * resolution] * 3)
    in_reach = x**2 + y**2 + z**2 <= (radius + resolution * math.sqrt(3) / 2) ** 2

    states = box.states.copy()
    states[in_reach] = FREE * around.is_seen_free((np.argwhere(in_reach) - half + 0.5) * resolution)
    states[box.slots(arm_voxels)] = FREE
    is_doubtful = np.zeros(states.shape, bool)
    is_doubtful[box.slots(lattice_indices(around.smears, resolution))] = True
    is_doubtful[box.slots(arm_voxels)] = False
    mount_voxels = around.mount.voxels(resolution)
    places = (mount_voxels + 0.5) * resolution
    places[:, 2] = around.mount.height - settings.grain
    is_solid = ~around.is_seen_free(places)
    states[box.slots(mount_voxels[is_solid])] = OCCUPIED
    states[box.slots(lattice_indices(around.points, resolution))] = OCCUPIED

    seen = VoxelGrid(states, box.first_index, resolution)
    states[behind_surfaces(seen, around.points, around.normals, settings.depth_behind)] = OCCUPIED
    states[enclosed(states)] = OCCUPIED
    # The scan calls nothing free that is close to a surface. Of what is left, half a voxel will do.
    fringe = np.argwhere((states == UNSEEN) & grown(states == FREE, 1))
    eighths = product((0.25, 0.75), repeat=3)
    seen_eighths = np.sum(
        [around.is_seen_free((fringe - half + each) * resolution) for each in eighths], axis=0
    )
    states[tuple(fringe[seen_eighths >= 4].T)] = FREE
    states[~in_reach | (is_doubtful & (states == FREE))] = UNSEEN
    return VoxelGrid(states, box.first_index, resolution).trimmed()
