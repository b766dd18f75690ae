"""What the point cloud formats have in common."""

import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from holocell.errors import FileError

EXPORT_AGAIN = "Export or copy it again."
_NORMAL_NAMES = (("nx", "ny", "nz"), ("normal_x", "normal_y", "normal_z"))


@dataclass(frozen=True, eq=False)
class PointCloud:
    """Points as a file gave them, finite or not.

    Attributes:
        points: (N, 3), row by row if the cloud is organised.
        normals: (N, 3), where the file has them.
        rows: How many rows an organised cloud has, else 1.
        viewpoint: The sensor's pose, where the file names one.
        eyes: Where each point was seen from, (N, 3), or all were, (3,), if that is known.
    """

    points: np.ndarray
    normals: np.ndarray | None = None
    rows: int = 1
    viewpoint: np.ndarray | None = None
    eyes: np.ndarray | None = None


def cloud_of(
    fields: Mapping[str, np.ndarray], source: str, rows: int = 1, viewpoint: np.ndarray | None = None
) -> PointCloud:
    """Pick the positions and normals out of named columns."""

    def columns(names: tuple[str, ...]) -> np.ndarray | None:
        with np.errstate(invalid="ignore"):
            return (
                np.stack([fields[n].ravel() for n in names], 1).astype(float)
                if set(names) <= set(fields)
                else None
            )

    points = columns(("x", "y", "z"))
    if points is None:
        raise FileError(f"{source}: it has no fields x, y and z, only {', '.join(fields)}. {EXPORT_AGAIN}")
    normals = next((found for names in _NORMAL_NAMES if (found := columns(names)) is not None), None)
    return PointCloud(points, normals, rows, viewpoint)


def text_rows(text: str, count: int, width: int, source: str) -> np.ndarray:
    """Read `count` lines of `width` numbers. A decimal comma is as good as a point."""
    lines = [line for line in text.replace(",", ".").split("\n") if line.strip() and line.lstrip()[0] != "#"]
    if len(lines) < count:
        raise cut_short(source, len(lines), count)
    if not count:
        return np.empty((0, width))
    try:
        rows = np.loadtxt(io.StringIO("\n".join(lines[:count])), ndmin=2)
    except ValueError as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise FileError(f"{source}: its points are damaged ({cause}). {EXPORT_AGAIN}") from error
    if rows.shape[1] != width:
        raise FileError(
            f"{source}: its points have {rows.shape[1]} values, but its header names {width}. {EXPORT_AGAIN}"
        )
    return rows


def binary_rows(data: bytes, count: int, layout: np.dtype, source: str) -> dict[str, np.ndarray]:
    """Read `count` records, as a column for each field."""
    if len(data) < count * layout.itemsize:
        raise cut_short(source, len(data) // layout.itemsize, count)
    records = np.frombuffer(data, layout, count)
    return {name: records[name] for name in layout.names or ()}


def cut_short(source: str, found: int, count: int) -> FileError:
    """What is missing may be an obstacle, so part of a cloud is not used."""
    return FileError(f"{source}: it is cut short, with {found:,} of its {count:,} points. {EXPORT_AGAIN}")
