"""Point clouds as PLY files."""

from pathlib import Path

import numpy as np

from holocell.errors import FileError
from holocell.formats import limits
from holocell.formats.atomic import write_atomically
from holocell.formats.headed_file import as_text, split_header
from holocell.formats.point_cloud import EXPORT_AGAIN, PointCloud, binary_rows, cloud_of, text_rows

_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
    **{f"{kind}{8 * size}": f"{kind[0]}{size}" for kind in ("int", "uint") for size in (1, 2, 4, 8)},
    **{f"float{8 * size}": f"f{size}" for size in (2, 4, 8)},
}


def read_ply(path: Path) -> PointCloud:
    """Read the vertices of an ASCII or binary file, with their normals if it has them."""
    parts = split_header(limits.CLOUD_BYTES.read(path), b"end_header")
    if parts is None:
        raise FileError(f"{path}: the PLY header is cut short. {EXPORT_AGAIN}")
    header, body = parts
    try:
        style = next(words[1] for words in header if words[0] == "format")
        *before, (count, layout) = _elements_to_vertex(header, _ORDERS[style])
    except (LookupError, StopIteration, TypeError, ValueError) as error:
        raise FileError(
            f"{path}: the PLY header is damaged, or has no vertices of plain numbers. {EXPORT_AGAIN}"
        ) from error
    limits.POINTS.check(count + sum(rows for rows, _ in before), path)
    limits.POINT_VALUES.check(len(layout.names or ()), path)
    if style != "ascii":
        skipped = sum(rows * other.itemsize for rows, other in before)
        return cloud_of(binary_rows(body[skipped:], count, layout, str(path)), str(path))
    text = as_text(body).lstrip().split("\n", sum(rows for rows, _ in before))[-1]
    names = layout.names or ()
    return cloud_of(dict(zip(names, text_rows(text, count, len(names), str(path)).T, strict=True)), str(path))


def _elements_to_vertex(header: list[list[str]], order: str) -> list[tuple[int, np.dtype]]:
    """Return the count and layout of each element, up to and with the vertices."""
    elements: list[tuple[str, int, list[list[str]]]] = []
    for word, *rest in header:
        if word == "element":
            elements.append((rest[0], int(rest[1]), []))
        elif word == "property":
            elements[-1][2].append(rest)
    layouts = []
    for name, count, properties in elements:
        if count < 0 or (name == "vertex" and not properties):
            break
        if count or name == "vertex":
            fields = [(field, order + _TYPES[kind]) for kind, field in properties]
            layouts.append((count, np.dtype(fields)))
        if name == "vertex":
            return layouts
    raise ValueError("no vertices")


def write_ply(path: Path, points: np.ndarray, normals: np.ndarray) -> None:
    """Write points [m] and their normals, each (N, 3)."""
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(points)}",
        *(f"property float {name}" for name in ("x", "y", "z", "nx", "ny", "nz")),
        "end_header\n",
    ]
    write_atomically(path, "\n".join(header).encode() + np.hstack([points, normals]).astype("<f4").tobytes())
