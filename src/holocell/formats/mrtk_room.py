"""The Mixed Reality Toolkit's `.room` files: the meshes of a room, one after another, in Unity's axes."""

import struct
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats import limits
from holocell.formats.text import read_bytes
from holocell.geometry.mesh import Mesh

_ROS_FROM_UNITY = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
_COUNTS = struct.Struct("<ii")


def is_room(path: Path) -> bool:
    """The format has no signature, so tell it by a first mesh whose every index is one of its vertices."""
    head = read_bytes(path, _COUNTS.size)
    vertices, indices = _COUNTS.unpack(head) if len(head) == _COUNTS.size else (0, 0)
    size = _COUNTS.size + 12 * vertices + 4 * indices
    if min(vertices, indices) < 3 or size > min(path.stat().st_size, limits.MESH_BYTES.most):
        return False
    return _mesh_at(read_bytes(path, size), 0) is not None


def read_room(path: Path) -> list[Mesh]:
    """Read the meshes in ROS axes, with their faces towards free space."""
    data, offset, triangles = limits.MESH_BYTES.read(path), 0, 0
    meshes: list[Mesh] = []
    while offset < len(data):
        found = _mesh_at(data, offset)
        if found is None:
            raise FileError(
                f"{path}: mesh {len(meshes) + 1} of the room is damaged or cut short. Save or copy it again."
            )
        triangles += len(found[0].faces)
        limits.TRIANGLES.check(triangles, path)
        limits.MESH_PARTS.check(len(meshes) + 1, path)
        meshes.append(found[0].transformed(_ROS_FROM_UNITY))
        offset = found[1]
    if not any(len(mesh.faces) for mesh in meshes):
        raise FileError(f"{path}: the room is empty; it has no triangles. Scan it and save it again.")
    return meshes


def _mesh_at(data: bytes, offset: int) -> tuple[Mesh, int] | None:
    """Return the mesh and where it ends, or None if there is no sound one."""
    start = offset + _COUNTS.size
    if start > len(data):
        return None
    vertices, indices = _COUNTS.unpack_from(data, offset)
    end = start + 12 * vertices + 4 * indices
    if min(vertices, indices) < 0 or indices % 3 or end > len(data):
        return None
    corners = np.frombuffer(data, "<f4", 3 * vertices, start)
    faces = np.frombuffer(data, "<i4", indices, start + 12 * vertices)
    is_sound = np.isfinite(corners).all() and ((faces >= 0) & (faces < vertices)).all()
    return (Mesh(corners, faces), end) if is_sound else None
