"""The materials and textures that a mesh file names."""

import html
import os
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from holocell.formats import limits

IMAGES = {".png", ".jpg", ".jpeg", ".tga", ".bmp", ".tif", ".tiff", ".gif", ".dds", ".webp"}
_REFERENCES = {
    ".dae": re.compile(rb"<init_from>\s*(?:<ref>)?([^<]+)<"),
    ".obj": re.compile(rb"(?m)^[ \t]*mtllib[ \t]+(.+)"),
    ".mtl": re.compile(rb"(?mi)^[ \t]*(?:map_\w+|bump|norm|disp|decal|refl)[ \t]+(.+)"),
}
_MAP_OPTIONS = re.compile(r"^(?:-(?:imfchan|type)\s+\w+\s+|-\w+\s+(?:(?:[-+.\d]+|on|off)\s+)+)+")


def with_companions(path: Path) -> Iterator[tuple[str, Path]]:
    """Yield a mesh and what it needs, each by its name relative to the mesh's folder."""
    yield path.name, path
    for name in _references(path):
        yield name, path.parent / name
        if name.lower().endswith(".mtl"):
            for image in _references(path.parent / name):
                relative = posixpath.join(posixpath.dirname(name), image)
                yield relative, path.parent / relative


def _references(path: Path) -> Iterator[str]:
    suffix = path.suffix.lower()
    if suffix not in _REFERENCES or not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return
    wanted = {".mtl"} if suffix == ".obj" else IMAGES
    for found in _REFERENCES[suffix].findall(limits.MESH_BYTES.read(path)):
        text = os.fsdecode(found).strip().replace("\\", "/")
        if suffix == ".dae":
            names = [unquote(html.unescape(text))]
        else:
            names = re.split(r"(?i)(?<=\.mtl)\s+", _MAP_OPTIONS.sub("", text))
        for name in names:
            is_relative = not name.startswith("/") and ":" not in name
            if is_relative and "\0" not in name and Path(name).suffix.lower() in wanted:
                yield name
