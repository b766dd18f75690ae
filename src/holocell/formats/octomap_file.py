"""OctoMap's binary tree, as a .bt file and as the body of an octomap_msgs message.

It is coded here, on arrays, because the library prints as it reads and can crash on a damaged file.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError
from holocell.formats.text import read_bytes
from holocell.geometry.arrays import frozen

FIRST_LINE = b"# Octomap OcTree binary file"
_LEVELS = 16
_KEY_OFFSET = 1 << (_LEVELS - 1)
_FREE, _OCCUPIED, _INNER = 1, 2, 3
_CHILD_SHIFTS = 2 * np.arange(8)


@dataclass(frozen=True, eq=False)
class Octomap:
    """The leaves of an occupancy tree. Space that no leaf covers is unknown.

    Attributes:
        resolution: The side of the smallest voxel [m].
        corners: (N, 3) each leaf's lowest voxel, as floor(coordinate / resolution).
        levels: (N,) a leaf is a cube of 2 ** level voxels a side.
        occupied: (N,) false for a free leaf.
    """

    resolution: float
    corners: np.ndarray
    levels: np.ndarray
    occupied: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "corners", frozen(np.reshape(self.corners, (-1, 3)), np.int64))
        object.__setattr__(self, "levels", frozen(self.levels, np.int64))
        object.__setattr__(self, "occupied", frozen(self.occupied, bool))

    @property
    def occupied_leaves(self) -> int:
        """How many leaves are occupied, whatever their size."""
        return int(np.count_nonzero(self.occupied))

    @property
    def free_leaves(self) -> int:
        """How many leaves are free, whatever their size."""
        return len(self.occupied) - self.occupied_leaves

    @property
    def index_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest voxel of the box round all leaves, and the one past its highest."""
        if len(self.corners) == 0:
            return np.zeros(3, np.int64), np.zeros(3, np.int64)
        return self.corners.min(axis=0), (self.corners + (1 << self.levels)[:, None]).max(axis=0)


def read_octomap(path: Path) -> Octomap:
    """Read a .bt file of any occupancy tree type."""
    return decode_octomap(read_bytes(path), str(path))


def decode_octomap(data: bytes, source: str) -> Octomap:
    """Read the content of a .bt file; errors name `source`."""
    if data.startswith(b"# Octomap OcTree file"):
        raise FileError(f"{source}: this is a full OctoMap (.ot). Make a .bt file of it with convert_octree.")
    if not data.startswith(FIRST_LINE):
        raise FileError(f"{source}: this is not an OctoMap, which starts with {FIRST_LINE.decode()!r}.")
    try:
        resolution, size, body = _split(data)
        if size == 0 and not body.strip():
            return Octomap(resolution, np.empty((0, 3)), np.empty(0), np.empty(0))
        return _decode_body(body, resolution, size)
    except ValueError as error:
        raise FileError(f"{source}: this OctoMap is damaged ({error}). Copy or save it again.") from error


def encode_octomap(octomap: Octomap) -> bytes:
    """Return the content of a .bt file."""
    body, size = _encode(octomap)
    return FIRST_LINE + f"\nid OcTree\nsize {size}\nres {float(octomap.resolution)!r}\ndata\n".encode() + body


def octomap_body(octomap: Octomap) -> bytes:
    """Return the `data` of an octomap_msgs/Octomap whose `binary` is true and whose `id` is OcTree."""
    return _encode(octomap)[0]


def _split(data: bytes) -> tuple[float, int, bytes]:
    """Return the header's resolution and node count, and the body."""
    header, start = {}, 0
    while b"data" not in header:
        end = data.find(b"\n", start)
        if end < 0:
            raise ValueError("it ends within its header")
        name, *values = data[start:end].split() or [b"#"]
        header[name], start = values, end + 1
    try:
        resolution, size = float(header[b"res"][0]), int(header[b"size"][0])
    except (LookupError, ValueError) as error:
        raise ValueError("its header needs a number after `res` and after `size`") from error
    if not 0 < resolution < math.inf:
        raise ValueError(f"its resolution is {resolution}")
    return resolution, size, data[start:]


def _decode_body(body: bytes, resolution: float, size: int) -> Octomap:
    words = np.frombuffer(body, "<u2", len(body) // 2)
    # Inner nodes come depth first, so each takes its place from the top of a stack.
    waiting, codes, levels = [(0, _LEVELS)], [], []
    for inner in (words & (words >> 1) & 0x5555).tolist():
        if not waiting:
            break
        code, level = waiting.pop()
        codes.append(code)
        levels.append(level - 1)
        if inner and level == 1:
            raise ValueError(f"it is more than {_LEVELS} levels deep")
        while inner:
            bit = inner.bit_length() - 1
            waiting.append((code << 3 | bit >> 1, level - 1))
            inner ^= 1 << bit
    if waiting:
        raise ValueError("it is cut short")
    children = (words[: len(codes), None] >> _CHILD_SHIFTS) & 3
    if (found := 1 + np.count_nonzero(children)) != size:
        raise ValueError(f"its header promises {size} nodes, but it holds {found}")
    parent, child = np.nonzero((children == _FREE) | (children == _OCCUPIED))
    leaf_levels = np.array(levels)[parent]
    leaf_codes = (np.array(codes)[parent] << 3 | child) << 3 * leaf_levels
    return Octomap(resolution, _corners_of(leaf_codes), leaf_levels, children[parent, child] == _OCCUPIED)


def _encode(octomap: Octomap) -> tuple[bytes, int]:
    """Return the body and its node count. Eight like leaves become one, as OctoMap prunes them."""
    if len(octomap.corners) == 0:
        return b"", 0
    low, high = octomap.index_bounds
    if low.min() < -_KEY_OFFSET or high.max() > _KEY_OFFSET:
        raise InputError(f"an OctoMap ends {_KEY_OFFSET * octomap.resolution:g} m from its origin")
    leaf_codes = _codes_of(octomap.corners)
    leaf_kinds = np.where(octomap.occupied, _OCCUPIED, _FREE)
    codes, kinds = np.empty(0, np.int64), np.empty(0, np.int64)
    places, inner_words = [], []
    for level in range(_LEVELS):
        here = octomap.levels == level
        codes = np.concatenate([codes, leaf_codes[here] >> 3 * level])
        bits = np.concatenate([kinds, leaf_kinds[here]]) << 2 * (codes & 7)
        codes, parent = np.unique(codes >> 3, return_inverse=True)
        words = np.bincount(parent, bits, len(codes)).astype(np.int64)
        kinds = np.full(len(codes), _INNER)
        if level < _LEVELS - 1:
            for kind in (_FREE, _OCCUPIED):
                kinds[words == kind * 0x5555] = kind
        # Sorted by lowest corner, then from the root down, the nodes are in depth-first order.
        places.append((codes[kinds == _INNER] << 3 * (level + 1)) * _LEVELS + (_LEVELS - 1 - level))
        inner_words.append(words[kinds == _INNER])
    words = np.concatenate(inner_words)[np.argsort(np.concatenate(places))]
    return words.astype("<u2").tobytes(), 1 + int(np.count_nonzero((words[:, None] >> _CHILD_SHIFTS) & 3))


def _codes_of(corners: np.ndarray) -> np.ndarray:
    """Interleave the bits of x, y and z into the path from the root."""
    keys = np.arange(1 << _LEVELS)
    spread = np.bitwise_or.reduce([(keys >> bit & 1) << 3 * bit for bit in range(_LEVELS)])
    x, y, z = spread[corners + _KEY_OFFSET].T
    return x | y << 1 | z << 2


def _corners_of(codes: np.ndarray) -> np.ndarray:
    axes = codes[:, None] >> np.arange(3)
    keys = np.zeros_like(axes)
    for bit in range(_LEVELS):
        keys |= axes >> 2 * bit & 1 << bit
    return keys - _KEY_OFFSET
