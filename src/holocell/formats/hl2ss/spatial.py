"""Spatial input (head, gaze and hands) and spatial mapping (the headset's own mesh)."""

import struct
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.formats.hl2ss.wire import Read, checked_size, matrix_from, unpack
from holocell.formats.wearer import NATIVE_JOINTS, Wearer, native_hand, native_look
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import ROS_FROM_Y_UP, is_rigid

LIST_SURFACES = b"\x01"
_INPUT_SIZE = 1936
_HEAD, _EYE, _LEFT, _RIGHT = 1, 2, 4, 8
_SPHERE, _VERTEX_I16, _INDEX_U32, _NORMAL_I8 = 3, 13, 42, 31


def decode_wearer(time: float, payload: bytes) -> Wearer:
    """Decode a payload of spatial input."""
    if len(payload) != _INPUT_SIZE:
        raise InputError(f"a sample of spatial input has {len(payload)} bytes, not {_INPUT_SIZE}")
    valid = int.from_bytes(payload[:4], "little")
    with np.errstate(invalid="ignore"):  # What is not tracked may hold any bits.
        values = np.frombuffer(payload, "<f4", offset=4).astype(float)
    position, forward, up, eye, sight = values[:15].reshape(5, 3)
    left, right = values[15:].reshape(2, NATIVE_JOINTS, 9)
    return Wearer(
        time,
        native_look(position, forward, up) if valid & _HEAD else None,
        native_look(eye, sight) if valid & _EYE else None,
        _hand(left) if valid & _LEFT else None,
        _hand(right) if valid & _RIGHT else None,
    )


def _hand(joints: np.ndarray) -> np.ndarray | None:
    if not (np.abs(np.linalg.norm(joints[:, :4], axis=1) - 1) < 0.02).all():
        return None
    poses = np.tile(np.eye(4), (NATIVE_JOINTS, 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = Rotation.from_quat(joints[:, :4]).as_matrix(), joints[:, 4:7]
    return native_hand(poses)


def volume_request(radius: float) -> bytes:
    """Return the command to observe a sphere round the world's origin."""
    return struct.pack("<BBI4f", 0, 1, _SPHERE, 0, 0, 0, radius)


def read_surfaces(read: Read) -> dict[bytes, int]:
    """Read the reply to `LIST_SURFACES`: when each surface last changed, by its id."""
    (count,) = unpack(read, "<I")
    return dict(struct.iter_unpack("<16sQ", read(checked_size(24 * count))))


def mesh_request(ids: Sequence[bytes], density: float) -> bytes:
    """Return the command to send these surfaces, at `density` triangles per cubic metre."""
    tasks = (struct.pack("<16sd4I", name, density, _VERTEX_I16, _INDEX_U32, _NORMAL_I8, 0) for name in ids)
    return struct.pack("<BI", 2, len(ids)) + b"".join(tasks)


def read_mesh(read: Read) -> tuple[int, Mesh | None]:
    """Read one reply to `mesh_request`: its place in the request, and the mesh unless it failed."""
    index, status, *sizes, x, y, z, pose = unpack(read, "<5I3f64s40x")
    if status:
        return index, None
    vertex_data, index_data, normal_data = [read(checked_size(size)) for size in sizes]
    world_from_patch = matrix_from(pose)
    if sizes[0] % 8 or sizes[1] % 12 or not is_rigid(world_from_patch) or not np.isfinite([x, y, z]).all():
        return index, None
    packed = np.frombuffer(vertex_data, "<i2").reshape(-1, 4).astype(float)
    faces = np.frombuffer(index_data, "<u4").reshape(-1, 3)
    if not packed[:, 3].all() or (faces >= len(packed)).any():
        return index, None
    mesh = Mesh(packed[:, :3] * (x, y, z) / packed[:, 3:], faces)
    if len(normal_data) == 4 * len(packed):
        # The format does not state its winding, so the normals tell which side is free.
        outward = np.frombuffer(normal_data, "i1").reshape(-1, 4)[faces, :3].sum(axis=1)
        if (outward * mesh.normals).sum() < 0:
            mesh = Mesh(mesh.vertices, faces[:, ::-1])
    return index, mesh.transformed(ROS_FROM_Y_UP @ world_from_patch)
