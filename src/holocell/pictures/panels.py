"""The two views of a cell: the scan with the arm fitted into it, and the map with the path through it."""

from dataclasses import dataclass

import numpy as np
from matplotlib.colors import to_rgb
from scipy.spatial import KDTree

from holocell.geometry.mesh import Mesh
from holocell.geometry.trajectory import Trajectory
from holocell.pictures.camera import Camera
from holocell.pictures.canvas import Canvas
from holocell.pictures.gap_panel import UNSEEN, ArmGaps, gap_canvas
from holocell.pictures.shapes import voxel_mesh
from holocell.pictures.viewpoint import choose_viewpoint
from holocell.robot.model import Robot
from holocell.workspace.grid import OCCUPIED, VoxelGrid

SIZE = (880, 700)
_OVERSAMPLING = 2
_SCAN = ("#dfe5ec", "#8fb0d6", "#4f74b3")
_VOXELS = ("#f4f6f9", "#ffd596", "#ffa040")
_ON_ARM, _PATH, _GHOST, _UNPAINTED = "#10b99a", "#1667e0", "#6fb1ff", "#e4e6ea"
_ON_ARM_SHARE = 0.015  # A point this share of the reach from the model is shown as part of the arm.


@dataclass(frozen=True, eq=False)
class Panel:
    """An image (H, W, 3), its title, and what each colour in it means. With `gaps`, it has their scale."""

    title: str
    image: np.ndarray
    legend: dict[str, str]
    gaps: ArmGaps | None = None


def cell_panels(
    robot: Robot,
    joints: np.ndarray,
    points: np.ndarray,
    grid: VoxelGrid | None,
    shapes: Mesh,
    move: Trajectory | None,
) -> list[Panel]:
    """Draw the scan if there are `points`, and the map and the move if there is either, from one side."""
    rng = np.random.default_rng(0)
    arm = robot.mesh(joints)
    ends = [] if move is None else [robot.mesh(q) for q in move.positions[[0, -1]]]
    path = np.empty((0, 3)) if move is None else _tip_path(robot, move)
    subject = np.concatenate([path, *(mesh.sample(2000, rng)[0] for mesh in [arm, *ends])])
    voxels = np.empty((0, 3)) if grid is None else grid.centres(OCCUPIED)
    on_shapes = shapes.sample(20_000, rng)[0] if len(shapes.faces) else shapes.vertices

    on_arm, scanned_side = _find_arm_points(arm, points, _ON_ARM_SHARE * robot.reach, rng)
    # From behind the arm, a path that lifts over an obstacle arches; from before it, it looks flat.
    front = scanned_side - (0.5 * path.mean(axis=0) / robot.reach if len(path) else 0)
    view = choose_viewpoint(subject, np.concatenate([points, voxels, on_shapes]), robot.reach, front[:2])
    kept = view.keeps(points)
    points, on_arm, voxels = points[kept], on_arm[kept], voxels[view.keeps(voxels)]
    shown = np.concatenate(
        [subject, points, voxels, on_shapes[np.linalg.norm(on_shapes, axis=1) < 2 * view.radius]]
    )
    camera = view.camera(shown, (SIZE[0] * _OVERSAMPLING, SIZE[1] * _OVERSAMPLING))
    floor = float(np.percentile(points[:, 2] if len(points) else shown[:, 2], 2))
    heights = (floor, floor + 0.3 * (view.top - floor), view.top)

    panels = []
    if len(points) or (grid is None and move is None):
        panels.append(_scan_panel(camera, robot, joints, points, on_arm, heights))
    if grid is not None or move is not None:
        canvas, legend = Canvas(camera), {}
        if grid is not None:
            cubes = voxel_mesh(grid, view, camera)
            canvas.add_mesh(cubes, _by_height(cubes.triangles[..., 2].mean(axis=1), heights, _VOXELS))
            legend[f"occupied, in {100 * grid.resolution:g} cm voxels"] = _VOXELS[2]
        _add_arm(canvas, robot, joints if move is None else move.positions[0])
        canvas.shade_hollows()
        if len(shapes.faces):
            # Exact shapes cannot be cut away, so they are drawn as glass.
            glass = Canvas(camera)
            glass.add_mesh(shapes, to_rgb(_VOXELS[1]))
            glass.shade_hollows()
            canvas.blend(glass, 0.7)
            legend["obstacles"] = _VOXELS[1]
        if move is not None:
            _add_move(canvas, ends[1], path, robot.reach)
            legend |= {f"tool path, {move.duration:.1f} s": _PATH, "arm at the goal": _GHOST}
        title = "Map" if move is None else "Path" if grid is None else "Map and path"
        panels.append(Panel(title, canvas.image(SIZE), legend))
    return panels


def gap_panel(arm: Mesh, gaps: ArmGaps) -> Panel:
    """Draw the `arm` alone, coloured by its gaps to the scan."""
    canvas = gap_canvas(arm, gaps, (SIZE[0] * _OVERSAMPLING, SIZE[1] * _OVERSAMPLING))
    return Panel("Gap between arm and scan", canvas.image(SIZE), {"not seen": UNSEEN}, gaps)


def _find_arm_points(
    arm: Mesh, points: np.ndarray, near: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Tell which `points` are `near` the arm, and return its mean normal there: the side that was scanned."""
    surface, normals = arm.sample(30_000, rng)
    on_arm = ((points > surface.min(axis=0) - near) & (points < surface.max(axis=0) + near)).all(axis=1)
    distances, nearest = KDTree(surface).query(points[on_arm], distance_upper_bound=near)
    on_arm[on_arm] = distances < near
    return on_arm, normals[nearest[distances < near]].sum(axis=0) / max(on_arm.sum(), 1)


def _scan_panel(
    camera: Camera,
    robot: Robot,
    joints: np.ndarray,
    points: np.ndarray,
    on_arm: np.ndarray,
    heights: tuple[float, ...],
) -> Panel:
    canvas = Canvas(camera)
    room = points[~on_arm]
    canvas.add_dots(room, 0.008, _by_height(room[:, 2], heights, _SCAN))
    _add_arm(canvas, robot, joints)
    canvas.add_dots(points[on_arm], 0.0028, to_rgb(_ON_ARM))
    canvas.shade_hollows()
    legend = {"scan, darker with height": _SCAN[1], "scan on the arm's model": _ON_ARM}
    return Panel("Scan and fitted arm", canvas.image(SIZE), legend)


def _add_arm(canvas: Canvas, robot: Robot, joints: np.ndarray) -> None:
    for link, base_from_link in zip(robot.links, robot.link_poses(joints), strict=True):
        for shape in link.visuals:
            colour = shape.colour[:3] if shape.colour else to_rgb(_UNPAINTED)
            # Pure black would show no shape.
            canvas.add_mesh(shape.mesh.transformed(base_from_link), 0.1 + 0.9 * np.array(colour), gloss=0.2)


def _add_move(canvas: Canvas, at_goal: Mesh, path: np.ndarray, reach: float) -> None:
    ghost, line = Canvas(canvas.camera), Canvas(canvas.camera)
    ghost.add_mesh(at_goal, to_rgb(_GHOST), gloss=0.3)
    canvas.blend(ghost, 0.6, hidden_opacity=0.12)
    line.add_dots(path, 0.006 * reach, to_rgb(_PATH))
    line.add_dots(path[[0, -1]], 0.015 * reach, to_rgb(_PATH))
    canvas.blend(line, 1.0, hidden_opacity=0.3)


def _tip_path(robot: Robot, move: Trajectory) -> np.ndarray:
    """Return places of the tool that are close enough together to be drawn as a line."""
    tips = robot.tip_pose(move.at(np.linspace(0, move.duration, 1000)))[:, :3, 3]
    travelled = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(tips, axis=0), axis=1))])
    stops = np.linspace(0, travelled[-1], 2 + int(500 * travelled[-1] / robot.reach))
    return np.column_stack([np.interp(stops, travelled, along) for along in tips.T])


def _by_height(z: np.ndarray, heights: tuple[float, ...], colours: tuple[str, ...]) -> np.ndarray:
    channels = np.transpose([to_rgb(colour) for colour in colours])
    return np.column_stack([np.interp(z, heights, channel) for channel in channels])
