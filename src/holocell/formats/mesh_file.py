"""Mesh files: Collada with its units and colours, and STL, OBJ, PLY and glTF."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from holocell.errors import FileError
from holocell.formats import limits
from holocell.formats.headed_file import as_text, split_header
from holocell.formats.mesh_sizes import check_collada, check_gltf, check_ply
from holocell.formats.text import decode
from holocell.geometry.mesh import Mesh

MeshPart = tuple[Mesh, tuple[float, float, float, float] | None]
"""A mesh [m], and its colour as RGBA from 0 to 1 where the file gives one."""

MESH_SUFFIXES = (".stl", ".obj", ".dae", ".ply", ".glb")
_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])
_COLLADA_LOOKS = re.compile(
    rb"(?s)<(library_(?:images|effects|materials|lights|cameras|animations)|bind_material"
    rb"|instance_(?:light|camera))\b(?:[^<>]*/>|[^<]*(?:<(?!/?\1\b)[^<]*)*</\1\s*>)"
)


def read_mesh_parts(path: Path, suffix: str | None = None) -> list[MeshPart]:
    """Read every part of a mesh file, placed as its scene places them. `suffix` overrules the file's own."""
    suffix = suffix or path.suffix.lower()
    if suffix not in MESH_SUFFIXES:
        raise FileError(f"{path}: meshes must be one of {', '.join(MESH_SUFFIXES)}. Convert it.")
    data = limits.MESH_BYTES.read(path)
    try:
        parts = _read_collada(data, path) if suffix == ".dae" else _read_with_trimesh(data, suffix, path)
    except Exception as error:  # The parsers raise whatever their bad input leads to.
        if isinstance(error, FileError) and str(error).startswith(str(path)):
            raise
        cause = " ".join(str(error).split()) or type(error).__name__
        raise FileError(f"{path}: the mesh is damaged ({cause}). Export it again.") from error
    parts = [(mesh, colour) for mesh, colour in parts if len(mesh.faces)]
    limits.TRIANGLES.check(sum(len(mesh.faces) for mesh, _ in parts), path)
    if not parts:
        raise FileError(f"{path}: the mesh is empty or cut short; it has no triangles. Export it again.")
    for mesh, _ in parts:
        if not np.isfinite(mesh.vertices).all():
            raise FileError(f"{path}: the mesh has corners that are not finite. Export it again.")
        if mesh.faces.min() < 0 or mesh.faces.max() >= len(mesh.vertices):
            raise FileError(f"{path}: the mesh has faces with corners that it lacks. Export it again.")
    return parts


def stl_bytes(mesh: Mesh) -> bytes:
    """Return `mesh` as a binary STL file."""
    faces = np.zeros(len(mesh.faces), _STL_FACE)
    faces["normal"], faces["corners"] = mesh.normals, mesh.triangles
    return b"holocell".ljust(80) + len(faces).to_bytes(4, "little") + faces.tobytes()


def _read_with_trimesh(data: bytes, suffix: str, path: Path) -> list[MeshPart]:
    import trimesh

    if suffix == ".obj":
        data = plain_text(data)
        limits.TRIANGLES.check(data.count(b"\nf "), path)
        limits.MESH_PARTS.check(data.count(b"\nusemtl "), path)
    elif suffix == ".ply":
        check_ply(data, path)
        data = whole_ply(data)
    elif suffix == ".glb":
        check_gltf(data, path)
    elif suffix == ".stl" and not _is_binary_stl(data):
        data = plain_text(data).lower()
        if not data.lstrip().startswith(b"solid") or b"endsolid" not in data[data.rfind(b"vertex") :]:
            raise ValueError("it is cut short, or is not STL")
        limits.MESH_PARTS.check(data.count(b"endsolid"), path)
    mesh = trimesh.load_mesh(io.BytesIO(data), file_type=suffix[1:], process=False, skip_materials=True)
    if np.isfinite(mesh.vertices).all() and len(mesh.faces):
        mesh.merge_vertices(merge_tex=True, merge_norm=True)
    return [(Mesh(mesh.vertices, mesh.faces), None)]


def whole_ply(data: bytes) -> bytes:
    """The parser takes a text file that is cut short for a smaller mesh."""
    header, body = split_header(data, b"end_header") or ([], b"")
    if ["format", "ascii"] not in [words[:2] for words in header]:
        return data
    lines = [line.strip() for line in as_text(body).split("\n") if line.strip()]
    if len(lines) < sum(int(words[2]) for words in header if words[0] == "element"):
        raise ValueError("it is cut short")
    kept = [" ".join(words) for words in header if words[0] != "comment"]
    return "\n".join([*kept, *lines, ""]).encode("ascii", "replace")


def _is_binary_stl(data: bytes) -> bool:
    """Only the size tells, since many binary files begin with `solid` too."""
    return len(data) == 84 + _STL_FACE.itemsize * int.from_bytes(data[80:84], "little")


def plain_text(data: bytes) -> bytes:
    """Comments and names come in any code page; the numbers are ASCII."""
    text = decode(data, "its text", "latin-1")
    return re.sub(r"(?m)^ +", "", text.replace("\t", " ")).encode("ascii", "replace")


def open_collada(data: bytes) -> Any:
    """Parse a Collada file, without its looks if they are broken."""
    import collada

    try:
        return collada.Collada(io.BytesIO(data))
    except collada.common.DaeError:
        # Told to ignore a broken material, the parser would silently drop every shape that wears it.
        bare = _COLLADA_LOOKS.sub(b"", data)
        return collada.Collada(io.BytesIO(bare), ignore=[collada.common.DaeUnsupportedError])


def _read_collada(data: bytes, path: Path) -> list[MeshPart]:
    """The file's unit is applied; its up axis is ignored, as rviz and MoveIt ignore it."""
    import collada

    if b"<!ENTITY" in data.replace(b"\0", b""):  # In whichever width of letter.
        raise FileError(f"{path}: it defines XML entities, which are not read. Write them out.")
    document = open_collada(data)
    metres = document.assetInfo.unitmeter or 1.0
    scene = document.scene or document.scenes[0]
    check_collada(scene, path)
    parts: list[MeshPart] = []
    for geometry in scene.objects("geometry"):
        mirrored = np.linalg.det(geometry.matrix[:3, :3]) < 0
        for primitive in geometry.primitives():
            triangles = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            if not isinstance(triangles, collada.triangleset.BoundTriangleSet) or len(triangles) == 0:
                continue
            used, faces = np.unique(triangles.vertex_index, return_inverse=True)
            faces = faces.reshape(-1, 3)
            diffuse = primitive.material.effect.diffuse if primitive.material else None
            colour = (diffuse[0], diffuse[1], diffuse[2], 1.0) if isinstance(diffuse, tuple) else None
            parts.append(
                (Mesh(triangles.vertex[used] * metres, faces[:, ::-1] if mirrored else faces), colour)
            )
    return parts
