"""Point clouds as binary PLY files."""

from pathlib import Path

import numpy as np

from holocell.formats.atomic import write_atomically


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
