"""The Point Cloud Library's PCD files: ascii, binary and binary_compressed."""

import struct
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError
from holocell.formats import limits
from holocell.formats.headed_file import as_text, split_header
from holocell.formats.point_cloud import EXPORT_AGAIN, PointCloud, binary_rows, cloud_of, text_rows
from holocell.geometry.transforms import from_xyz_quaternion

_MOST_EXPANSION = 100  # LZF packs at most 264 bytes into three.
_TYPES = {f"<{kind}{size}" for kind in "iuf" for size in (1, 2, 4, 8)} - {"<f1"}


def read_pcd(path: Path) -> PointCloud:
    """Read the points, with their normals, rows and viewpoint. The default viewpoint counts as none."""
    parts = split_header(limits.CLOUD_BYTES.read(path), b"data")
    if parts is None:
        raise FileError(f"{path}: the PCD header is cut short: it has no DATA line. {EXPORT_AGAIN}")
    header, body = {word: rest for word, *rest in parts[0]}, parts[1]
    try:
        names, style = header["fields"], header["data"][0]
        counts = [int(word) for word in header.get("count", ["1"] * len(names))]
        types = [f"<{kind}{int(size)}" for kind, size in zip(header["type"], header["size"], strict=True)]
        if unknown := set(types) - _TYPES:
            raise ValueError(f"TYPE and SIZE give {min(unknown)[1:]!r:.20}, which is no number")
        limits.POINT_VALUES.check(sum(map(abs, counts)), path)
        # By number, since every stretch of padding is named `_`.
        layout = np.dtype([(str(i), *field) for i, field in enumerate(zip(types, zip(counts), strict=True))])
        rows = int(header.get("height", ["1"])[0])
        total = int(header["width"][0]) * rows if "width" in header else int(header["points"][0])
        if int(header.get("points", [total])[0]) != total or min(total, rows) < 0:
            raise ValueError("WIDTH times HEIGHT is not POINTS")
        if len(names) != len(counts) or min(counts) < 1:
            raise ValueError("FIELDS and COUNT disagree")
        viewpoint = _viewpoint(header.get("viewpoint"))
    except (LookupError, TypeError, ValueError, InputError) as error:
        cause = f"it lacks {str(error).upper()}" if isinstance(error, KeyError) else error
        raise FileError(f"{path}: the PCD header is damaged ({cause}). {EXPORT_AGAIN}") from error

    limits.POINTS.check(max(total, rows), path)
    if style == "ascii":
        columns = list(text_rows(as_text(body), total, sum(counts), str(path)).T[np.cumsum(counts) - counts])
    elif style == "binary":
        columns = [field[:, 0] for field in binary_rows(body, total, layout, str(path)).values()]
    elif style == "binary_compressed":
        columns = _unpacked(body, total, layout, path)
    else:
        raise FileError(f"{path}: DATA is {style!r}. Save it as ascii, binary or binary_compressed.")
    return cloud_of(dict(zip(names, columns, strict=True)), str(path), rows, viewpoint)


def _viewpoint(words: list[str] | None) -> np.ndarray | None:
    if words is None:
        return None
    x, y, z, w, *axis = (float(word.replace(",", ".")) for word in words)
    pose = from_xyz_quaternion((x, y, z), (*axis, w))
    return None if np.allclose(pose, np.eye(4)) else pose


def _unpacked(body: bytes, total: int, layout: np.dtype, path: Path) -> list[np.ndarray]:
    """The packed block holds one whole field after another."""
    import lzf

    limits.CLOUD_BYTES.check(total * layout.itemsize, f"{path}, unpacked")
    try:
        packed, size = struct.unpack_from("<II", body)
        if size != total * layout.itemsize or size > _MOST_EXPANSION * len(body):
            raise ValueError("wrong size")
        data = lzf.decompress(body[8 : 8 + packed], size) if size else b""
        if data is None or len(data) != size:
            raise ValueError("wrong size")
    except (struct.error, ValueError) as error:
        raise FileError(f"{path}: its compressed points are damaged or cut short. {EXPORT_AGAIN}") from error
    fields = (layout.fields or {}).values()
    return [np.frombuffer(data, field[0], total, field[1] * total)[:, 0] for field in fields]
