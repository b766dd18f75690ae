"""OctoMap's trees, as .bt and .ot files and as the body of an octomap_msgs message.

It is coded here, on arrays, because the library prints as it reads and can crash on a damaged file.
"""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError
from holocell.formats import limits
from holocell.formats.text import read_bytes
from holocell.geometry.arrays import frozen

FIRST_LINE = b"# Octomap OcTree binary file"
_FULL_FIRST_LINE = b"# Octomap OcTree file"
_HEADERLESS = struct.Struct("<idI")  # The oldest .bt files: tree type 3, resolution, node count.
_LONGEST_HEADER = 1 << 16
_NODE_BYTES = {"OcTree": 5, "1": 5, "OcTreeStamped": 5, "CountingOcTree": 5, "ColorOcTree": 8}
_LEVELS = 16
_KEY_OFFSET = 1 << (_LEVELS - 1)
_FREE, _OCCUPIED, _INNER = 1, 2, 3
_CHILD_SHIFTS = 2 * np.arange(8)
_CHILDREN = [[child for child in range(7, -1, -1) if mask >> child & 1] for mask in range(256)]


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


@dataclass(frozen=True, eq=False)
class PlacedOctomap:
    """A map whose origin is at `frame_from_map` in the link `frame`, which is empty for the base."""

    octomap: Octomap
    frame_from_map: np.ndarray
    frame: str = ""


def is_octomap_file(path: Path) -> bool:
    """Tell whether `path` is meant as an OctoMap, by its name or its first line."""
    return path.suffix.lower() in (".bt", ".ot") or read_bytes(path, 16).startswith(b"# Octomap OcTree")


def read_octomap(path: Path) -> Octomap:
    """Read a .bt or .ot file of any tree type."""
    return decode_octomap(limits.OCTOMAP_BYTES.read(path), str(path))


def decode_octomap(data: bytes, source: str) -> Octomap:
    """Read the content of a .bt or .ot file; errors name `source`."""
    try:
        if data.startswith((FIRST_LINE, _FULL_FIRST_LINE)):
            tree_type, resolution, size, body = _split(data)
            return _decode(body, data.startswith(FIRST_LINE), tree_type, resolution, size)
        if data.startswith(b"\3\0\0\0") and len(data) >= _HEADERLESS.size:
            _, resolution, size = _HEADERLESS.unpack_from(data)
            return _decode(data[_HEADERLESS.size :], True, "OcTree", resolution, size)
    except ValueError as error:
        raise FileError(f"{source}: this OctoMap is damaged ({error}). Copy or save it again.") from error
    raise FileError(f"{source}: this is not an OctoMap, which starts with '# Octomap OcTree'.")


def decode_octomap_body(body: bytes, binary: bool, tree_type: str, resolution: float) -> Octomap:
    """Read the `data` of an octomap_msgs/Octomap, given its other fields."""
    try:
        return _decode(body, binary, tree_type, resolution, None)
    except ValueError as error:
        raise InputError(f"its octomap is damaged ({error}). Save it again") from error


def encode_octomap(octomap: Octomap) -> bytes:
    """Return the content of a .bt file."""
    body, size = _encode(octomap)
    return FIRST_LINE + f"\nid OcTree\nsize {size}\nres {float(octomap.resolution)!r}\ndata\n".encode() + body


def octomap_body(octomap: Octomap) -> bytes:
    """Return the `data` of an octomap_msgs/Octomap whose `binary` is true and whose `id` is OcTree."""
    return _encode(octomap)[0]


def _split(data: bytes) -> tuple[str, float, int, bytes]:
    """Return the header's tree type, resolution and node count, and the body."""
    header, start = {}, 0
    while b"data" not in header:
        end = data.find(b"\n", start, _LONGEST_HEADER)
        if end < 0:
            raise ValueError("it ends within its header")
        name, *values = data[start:end].split() or [b"#"]
        header[name], start = values, end + 1
    try:
        resolution, size = float(header[b"res"][0]), int(header[b"size"][0])
    except (LookupError, ValueError) as error:
        raise ValueError("its header needs a number after `res` and after `size`") from error
    return b"".join(header.get(b"id", [])).decode("latin-1"), resolution, size, data[start:]


def _decode(body: bytes, binary: bool, tree_type: str, resolution: float, size: int | None) -> Octomap:
    """Read either body. A message does not give its node count, `size`."""
    if not 1e-6 <= resolution <= 1e3:
        raise ValueError(f"its resolution is {resolution}")
    if not size and not body.strip():
        return Octomap(resolution, np.empty((0, 3)), np.empty(0), np.empty(0))
    most = limits.OCTOMAP_NODES.most
    if size is not None and not 0 < size <= most:
        raise ValueError(f"its header promises {size} nodes, and 1 to {most} can be read")
    if binary:
        return _decode_body(body, resolution, size)
    return _decode_full_body(body, tree_type, resolution, size)


def _check_nodes(count: int) -> None:
    if count > limits.OCTOMAP_NODES.most:
        raise ValueError(f"it has over {limits.OCTOMAP_NODES.most:,} nodes, which is the limit")


def _decode_full_body(body: bytes, tree_type: str, resolution: float, size: int | None) -> Octomap:
    # A node is its value, whatever else its type stores, and a byte that tells which children it has.
    width = _NODE_BYTES.get(tree_type) or (len(body) // size if size else 5)
    count = size or -(-len(body) // width)
    _check_nodes(count)
    if width < 5 or len(body) < count * width:
        raise ValueError(f"it is cut short, or its {tree_type:.40} nodes hold no occupancy")
    nodes = np.frombuffer(body, np.uint8, count * width).reshape(count, width)
    masks = nodes[:, -1]
    unread = 1 + np.cumsum(np.array([len(each) for each in _CHILDREN])[masks] - 1)
    if unread[-1] or not unread[:-1].all():
        raise ValueError(f"its {count} {tree_type:.40} nodes of {width} bytes do not form a tree")
    # A path starts with a 1, so that its length gives the node's depth.
    waiting, paths = [1], []
    for mask in masks.tobytes():
        path = waiting.pop()
        if not mask:
            paths.append(path)
        elif path >> 3 * _LEVELS:
            raise ValueError(f"it is more than {_LEVELS} levels deep")
        else:
            waiting += [path << 3 | child for child in _CHILDREN[mask]]
    values = np.ascontiguousarray(nodes[masks == 0, :4]).view("<f4")[:, 0]
    if tree_type == "CountingOcTree":
        occupied = values.view("<u4") > 0
    elif np.isnan(values).any():
        raise ValueError("a voxel's occupancy is not a number")
    else:
        occupied = values >= 0
    levels = _LEVELS - np.frexp(paths)[1].astype(np.int64) // 3
    return Octomap(resolution, _corners_of(np.array(paths) << 3 * levels), levels, occupied)


def _decode_body(body: bytes, resolution: float, size: int | None) -> Octomap:
    words = np.frombuffer(body, "<u2", min(len(body) // 2, size or len(body)))
    _check_nodes(int(np.bitwise_count((words | words >> 1) & 0x5555).sum()))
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
    if (found := 1 + np.count_nonzero(children)) != size and size is not None:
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
