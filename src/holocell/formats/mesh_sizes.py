"""What a mesh file would grow to. A scene can show one part any number of times, so its bytes do not tell."""

import json
import struct
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from holocell.formats import limits
from holocell.formats.headed_file import split_header


def check_ply(data: bytes, path: Path) -> None:
    """Refuse a PLY mesh whose header claims too much."""
    for words in (split_header(data[: 2**20], b"end_header") or ([], b""))[0]:
        if words[0] == "element":
            (limits.POINTS if words[1] == "vertex" else limits.TRIANGLES).check(int(words[2]), path)


def check_gltf(data: bytes, path: Path) -> None:
    """Refuse a glTF file, binary or not, that claims too much."""
    if data.startswith(b"glTF"):
        data = data[20 : 20 + struct.unpack_from("<I", data, 12)[0]]
    document = json.loads(data)
    accessors, nodes = document.get("accessors", []), document.get("nodes", [])
    counts = [max(int(each["count"]), 0) for each in accessors]
    # An accessor with no view stands for that many zeros. Three corners each have a place, normal and so on.
    limits.TRIANGLES.check(max(max(counts, default=0) // 3, sum(counts) // 12), path)
    triangles = [
        sum(
            max(counts[part.get("indices", place)], counts[place]) // 3
            for part in mesh["primitives"]
            if (place := part["attributes"].get("POSITION")) is not None
        )
        for mesh in document.get("meshes", [])
    ]
    limits.MESH_PARTS.check(len(nodes), path)
    limits.TRIANGLES.check(sum(triangles), path)
    _check_tree(
        [nodes[root] for scene in document.get("scenes", []) for root in scene.get("nodes", [])],
        lambda node: [nodes[child] for child in node.get("children", [])],
        lambda node: triangles[node["mesh"]] if "mesh" in node else 0,
        path,
    )


def check_collada(scene: Any, path: Path) -> None:
    """Refuse a Collada scene that would unfold to too much."""

    def triangles(node: Any) -> int:
        return sum(map(len, node.geometry.primitives)) if hasattr(node, "geometry") else 0

    _check_tree(scene.nodes, lambda node: getattr(node, "children", ()), triangles, path)


def _check_tree(
    roots: Iterable[Any],
    children: Callable[[Any], Iterable[Any]],
    triangles: Callable[[Any], int],
    path: Path,
) -> None:
    """Walk the unfolded scene. The limit on parts also ends the walk of one that holds itself."""
    waiting, total = list(roots), 0
    parts = len(waiting)
    while waiting:
        node = waiting.pop()
        below = list(children(node))
        waiting += below
        parts, total = parts + len(below), total + triangles(node)
        limits.MESH_PARTS.check(parts, path)
        limits.TRIANGLES.check(total, path)
