"""Clouds and meshes as scans: telling them apart by content, and reading them in metres."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats.headed_file import narrowed
from holocell.formats.mesh_file import MESH_SUFFIXES, read_mesh_parts
from holocell.formats.mrtk_room import is_room, read_room
from holocell.formats.organised_cloud import GridLens
from holocell.formats.pcd import read_pcd
from holocell.formats.ply import read_ply
from holocell.formats.point_cloud import PointCloud
from holocell.formats.recording import Recording
from holocell.formats.text import read_bytes
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import transform

CLOUD, MESH, ROOM = "point cloud", "mesh", "MRTK room"
METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_WIDEST = 100.0  # [m]; a small arm alone is wider than this in millimetres, and so is a cell in centimetres
_HEAD = 16384
_SIGNATURES = (
    (".ply", rb"(?is)\A\s*ply\s(?:(?!end_header).)*?element\s+(?:face|tristrips)\s+[1-9]"),
    ("ply cloud", rb"(?i)\A\s*ply\s"),
    (".glb", rb"\AglTF"),
    (".pcd", rb"(?i)\A\s*(?:#[^\r\n]*[\r\n]\s*)*(?:version[ \t][^\r\n]*[\r\n]\s*)?fields[ \t]"),
    (".stl", rb"(?is)\A\s*solid\b.*facet\s+normal"),
    (".obj", rb"(?:\A|[\r\n])[ \t]*v(?:[ \t]+[-+.\deE]+){3}"),
)


@dataclass(frozen=True, eq=False)
class Surface:
    """A scan that is no recording: a cloud or a mesh, in the scan frame.

    Attributes:
        up: The axis that points up, if the format settles that.
        skipped: What was left out, by reason.
    """

    path: Path
    kind: str
    shape: PointCloud | Mesh
    up: str | None = None
    skipped: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def surface_format(path: Path) -> str | None:
    """Name the format of a cloud or mesh file. Only where the content says nothing does the name count."""
    if not path.is_file():
        return None
    head = read_bytes(path, _HEAD)
    if path.stat().st_size == 84 + 50 * int.from_bytes(head[80:84], "little"):
        return ".stl"
    text = narrowed(head)
    found = next((name for name, signature in _SIGNATURES if re.search(signature, text)), None)
    suffix = path.suffix.lower()
    if found in (None, ".obj") and is_room(path):
        return ".room"
    return found or (suffix if suffix in (*MESH_SUFFIXES, ".pcd", ".room") else None)


def read_parts(path: Path, name: str) -> PointCloud | list[Mesh]:
    """Read a file of the format that `surface_format` named, in its own unit."""
    if name in ("ply cloud", ".pcd"):
        return read_pcd(path) if name == ".pcd" else read_ply(path)
    return read_room(path) if name == ".room" else [mesh for mesh, _ in read_mesh_parts(path, name)]


def read_surface(path: Path, name: str, unit: str) -> Surface | Recording:
    """Read a file in `unit`. With none, it must be of a size that metres explain.

    An organised cloud that proves to be a camera's image is a recording of one frame.
    """
    parts, scale = read_parts(path, name), METRES[unit]
    if not unit and (doubt := unit_doubt(path, parts)):
        raise FileError(doubt)
    if isinstance(parts, list):
        mesh = Mesh.joined(parts)
        mesh = Mesh(scale * mesh.vertices, mesh.faces)
        return Surface(path, ROOM, mesh, "z") if name == ".room" else Surface(path, MESH, mesh)
    cloud, pose = replace(parts, points=scale * parts.points), parts.viewpoint
    pose = np.eye(4) if pose is None else transform(pose[:3, :3], scale * pose[:3, 3])
    # Some programs write points in the sensor's frame, and others in the viewpoint's parent. The grid tells.
    for eye, scan_from_cloud in ((np.zeros(3), pose), (pose[:3, 3], np.eye(4))) if cloud.rows > 1 else ():
        if lens := GridLens.fitted(cloud, eye):
            frame = partial(lens.frame, cloud, 0.0, scan_from_cloud)
            return Recording(path, f"organised {CLOUD}", [frame], Counter())
    return Surface(path, CLOUD, cloud if parts.viewpoint is None else replace(cloud, eyes=pose[:3, 3]))


def unit_doubt(path: Path, parts: PointCloud | list[Mesh]) -> str | None:
    """Say why the numbers are probably not metres, if so. Stray points do not count."""
    points = np.concatenate([mesh.vertices for mesh in parts]) if isinstance(parts, list) else parts.points
    points = points[:: 1 + len(points) // 100_000]
    points = points[np.isfinite(points).all(axis=1)]
    size = np.ptp(np.quantile(points, [0.02, 0.98], axis=0), axis=0).max() if len(points) else 0
    if size <= _WIDEST:
        return None
    return (
        f"{path}: it is {size:,.0f} units across, so it is probably in millimetres or centimetres. "
        "Export it in metres, or name its unit (m, cm, mm or in) in a --settings file: `source: {unit: mm}`."
    )
