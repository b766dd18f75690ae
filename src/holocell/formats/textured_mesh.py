"""A mesh file as one mesh, with its texture coordinates where they are wanted, and grey textures."""

import io
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats import limits
from holocell.formats.images import open_image
from holocell.formats.mesh_file import MESH_SUFFIXES, open_collada, plain_text, read_mesh_parts, whole_ply
from holocell.formats.mesh_sizes import check_gltf
from holocell.geometry.mesh import Mesh

WORKPIECE_SUFFIXES = (*MESH_SUFFIXES, ".gltf")
_Part = tuple[Mesh, np.ndarray | None]


def read_whole_mesh(path: Path) -> Mesh:
    """Read all the parts of a mesh file as one."""
    if path.suffix.lower() == ".gltf":
        return Mesh.joined(mesh for mesh, _ in _parts(path))
    if path.suffix.lower() not in MESH_SUFFIXES:
        raise FileError(f"{path}: meshes must be one of {', '.join(WORKPIECE_SUFFIXES)}. Convert it.")
    return Mesh.joined(mesh for mesh, _ in read_mesh_parts(path))


def read_textured_mesh(path: Path) -> tuple[Mesh, np.ndarray]:
    """Return the mesh, and u and v for the corners of each face, (F, 3, 2). As in OBJ, v runs up."""
    read_whole_mesh(path)  # It knows the ways in which each format is damaged.
    parts = _parts(path)
    uvs = [corners for _, corners in parts if corners is not None and np.isfinite(corners).all()]
    if len(uvs) < len(parts):
        raise FileError(
            f"{path}: {'a part of the mesh' if uvs else 'the mesh'} has no texture coordinates. "
            "Unwrap it and export it with its material, or mark `regions` instead of a `texture`."
        )
    return Mesh.joined(mesh for mesh, _ in parts), np.concatenate(uvs)


def read_grey_image(path: Path) -> np.ndarray:
    """Return an image's brightness from 0 to 1. What is transparent is black."""
    data = limits.IMAGE_BYTES.read(path)
    try:
        image = open_image(data, str(path), limits.TEXTURE_PIXELS)
        if image.mode == "F" or image.mode.startswith("I"):
            return np.asarray(image, float) / (1 if image.mode == "F" else 65535)
        grey = np.asarray(image.convert("RGBA").convert("LA"), np.float32) / 255
    except FileError:
        raise
    except Exception as error:  # The decoders raise whatever their bad input leads to.
        raise FileError(f"{path}: the texture is damaged, or is no image. Save it again as PNG.") from error
    return grey[..., 0] * grey[..., 1]


def _parts(path: Path) -> list[_Part]:
    data = limits.MESH_BYTES.read(path)
    try:
        if path.suffix.lower() == ".gltf":
            check_gltf(data, path)
        parts = _collada_parts(data) if path.suffix.lower() == ".dae" else _scene_parts(data, path)
    except FileError:
        raise
    except Exception as error:  # So do the parsers.
        cause = " ".join(str(error).split()) or type(error).__name__
        raise FileError(
            f"{path}: the mesh is damaged, or a file that it names is missing ({cause}). Export it again."
        ) from error
    if not parts:
        raise FileError(f"{path}: the mesh is empty or cut short; it has no triangles. Export it again.")
    for mesh, _ in parts:
        if not np.isfinite(mesh.vertices).all() or mesh.faces.max() >= len(mesh.vertices):
            raise FileError(f"{path}: the mesh has corners that are missing or not finite. Export it again.")
    return parts


def _scene_parts(data: bytes, path: Path) -> list[_Part]:
    import trimesh

    kind = path.suffix.lower()[1:]
    data = plain_text(data) if kind == "obj" else whole_ply(data) if kind == "ply" else data
    scene = trimesh.load_scene(
        io.BytesIO(data),
        file_type=kind,
        resolver=trimesh.resolvers.FilePathResolver(str(path)),
        process=False,
        skip_materials=kind not in ("glb", "gltf"),  # glTF's coordinates are read with its materials.
    )
    parts: list[_Part] = []
    for part in scene.dump():
        if isinstance(part, trimesh.Trimesh) and len(part.faces):
            uv = np.asarray(getattr(part.visual, "uv", None))
            corners = uv[part.faces] if uv.shape == (len(part.vertices), 2) else None
            parts.append((Mesh(part.vertices, part.faces), corners))
    return parts


def _collada_parts(data: bytes) -> list[_Part]:
    import collada

    document = open_collada(data)
    metres = document.assetInfo.unitmeter or 1.0
    parts: list[_Part] = []
    for geometry in (document.scene or document.scenes[0]).objects("geometry"):
        winding = -1 if np.linalg.det(geometry.matrix[:3, :3]) < 0 else 1
        for primitive in geometry.primitives():
            shape = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            if isinstance(shape, collada.triangleset.BoundTriangleSet) and len(shape):
                uvs = shape.texcoordset[0][shape.texcoord_indexset[0]] if shape.texcoordset else None
                mesh = Mesh(shape.vertex * metres, shape.vertex_index[:, ::winding])
                parts.append((mesh, None if uvs is None else uvs[:, ::winding, :2]))
    return parts
