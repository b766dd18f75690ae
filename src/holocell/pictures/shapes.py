"""Voxels and exact obstacles as meshes to draw."""

import numpy as np

from holocell.geometry.mesh import Mesh
from holocell.geometry.solids import Obstacles, Solid
from holocell.pictures.camera import Camera
from holocell.pictures.viewpoint import Viewpoint
from holocell.robot.model import Robot
from holocell.workspace.grid import OCCUPIED, VoxelGrid


def voxel_mesh(grid: VoxelGrid, view: Viewpoint, camera: Camera) -> Mesh:
    """Return the faces that `camera` may see of the occupied voxels that `view` keeps."""
    centres = grid.centres(OCCUPIED)
    centres = centres[view.keeps(centres)]
    quads = []
    for axis, along, across in (np.roll(np.eye(3), shift, axis=0) for shift in range(3)):
        outward = -np.sign(axis @ camera.axes[2]) * axis
        beside = centres + grid.resolution * outward
        is_open = (grid.states_at(beside) != OCCUPIED) | ~view.keeps(beside)
        square = outward + np.array([along + across, along - across, -along - across, -along + across])
        quads.append(centres[is_open, None] + grid.resolution / 2 * square)
    corners = np.concatenate(quads)
    return Mesh(corners, 4 * np.arange(len(corners))[:, None, None] + [(0, 1, 2), (0, 2, 3)])


def obstacle_mesh(obstacles: Obstacles, robot: Robot) -> Mesh:
    """Return all the solids in the base frame; of a plane, a piece as wide as the arm reaches."""
    base_from_link = robot.link_poses(np.zeros(len(robot.joint_names)))
    return Mesh.joined(
        _mesh_of(solid, robot.reach).transformed(
            base_from_link[robot.link_index.get(solid.frame, 0)] @ solid.frame_from_solid
        )
        for solid in obstacles.solids
    )


def _mesh_of(solid: Solid, reach: float) -> Mesh:
    from trimesh import creation

    if solid.mesh is not None:
        return solid.mesh
    if solid.kind == "cylinder":
        shape = creation.cylinder(*solid.size)
    elif solid.kind == "sphere":
        shape = creation.icosphere(radius=solid.size[0])
    else:
        shape = creation.box(solid.size if solid.kind == "box" else (2 * reach, 2 * reach, 1e-3))
    return Mesh(shape.vertices, shape.faces)
