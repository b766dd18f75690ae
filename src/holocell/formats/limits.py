"""How much a binary file, a cell or a program may hold. Each limit is far above real use.

A reader checks what a file claims before it takes the memory. The bridge's limits are settings.
"""

import stat
from dataclasses import dataclass
from pathlib import Path

from holocell.errors import FileError
from holocell.formats.text import read_bytes

_MB = 1_000_000


@dataclass(frozen=True)
class Limit:
    """At most `most` of `what`, and what to do about more."""

    most: int
    what: str
    advice: str

    def check(self, count: int, source: Path | str) -> None:
        """Refuse a `source` that has, or claims, a `count` over the limit."""
        if count > self.most:
            raise FileError(
                f"{source}: it has over {self.most:,} {self.what}, which is the limit. {self.advice}"
            )

    def check_file(self, path: Path) -> int:
        """Return a file's size, refusing a larger one, and a pipe or a device, which may never end."""
        try:
            found = path.stat()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise FileError(f"{path}: cannot be read ({cause}). Check the path.") from error
        if not stat.S_ISREG(found.st_mode):
            raise FileError(f"{path}: cannot be read, as it is a folder, a pipe or a device. Give a file.")
        self.check(found.st_size, path)
        return found.st_size

    def read(self, path: Path) -> bytes:
        """Read a whole file, if it is within this limit of bytes."""
        return read_bytes(path, self.check_file(path))


_THIN = "Crop it to the cell, or thin it."
_SIMPLIFY = "Simplify it, or crop it to the cell."
_SHRINK = "Record at a lower resolution."
_RESTORE = "Restore the file, or map the cell again."

CLOUD_BYTES = Limit(2000 * _MB, "bytes", _THIN)
POINTS = Limit(50_000_000, "points", _THIN)
POINT_VALUES = Limit(4096, "values for each point", "Export positions and normals alone.")
MESH_BYTES = Limit(500 * _MB, "bytes", _SIMPLIFY)
TRIANGLES = Limit(10_000_000, "triangles", _SIMPLIFY)
MESH_PARTS = Limit(100_000, "parts", "Join them into one mesh.")

IMAGE_BYTES = Limit(300 * _MB, "bytes", _SHRINK)
IMAGE_PIXELS = Limit(25_000_000, "pixels", _SHRINK)
FLOOR_PIXELS = Limit(80_000_000, "pixels", "Crop the map, or save it with larger cells.")
TEXTURE_PIXELS = Limit(80_000_000, "pixels", "Save the texture smaller.")
FRAMES = Limit(1_000_000, "files or packets", "Record in shorter parts.")
BAG_CHUNK_BYTES = Limit(500 * _MB, "bytes in one unpacked chunk", "Record with smaller chunks.")
BAG_MESSAGE_BYTES = Limit(500 * _MB, "bytes in one unpacked message", _SHRINK)
BAG_FILE_BYTES = Limit(200_000 * _MB, "bytes once its files are unpacked", FRAMES.advice)
BAG_GROWTH = Limit(1000, "unpacked bytes for each packed one", "If it is sound, store it uncompressed.")
"""This counts only once the files have unpacked to more than a chunk may."""

OCTOMAP_BYTES = Limit(500 * _MB, "bytes", "Crop the map, or save it with larger voxels.")
OCTOMAP_NODES = Limit(50_000_000, "nodes", OCTOMAP_BYTES.advice)

CELL_TEXT_BYTES = Limit(200 * _MB, "bytes", _RESTORE)
ARRAY_BYTES = Limit(2000 * _MB, "bytes of arrays", _RESTORE)
ARRAYS = Limit(10_000, "arrays", _RESTORE)

PROGRAM_BYTES = Limit(16 * _MB, "bytes", "Split it into several programs.")
WAYPOINTS = Limit(50_000, "waypoints", PROGRAM_BYTES.advice)
OUTPUTS = Limit(256, "outputs at one waypoint", "Set only those that change.")

RSI_DATAGRAM_BYTES = 4096
"""No more of a datagram is read."""
MESSAGE_WIRE_BYTES = 256 * _MB
"""What one list from a client of the bridge may grow to, once its omitted fields are filled in."""
