"""What the planner and the motion gate know of the cell."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

import numpy as np

from holocell.errors import InputError
from holocell.formats.array_archive import pack_arrays, unpack_arrays
from holocell.geometry.arrays import frozen
from holocell.workspace.grid import OCCUPIED, VoxelGrid
from holocell.workspace.regions import Attachment, Region, Zone


@dataclass(frozen=True, eq=False)
class Clearance:
    """The half-size cells that are kept open so that the arm can turn on its mount and leave its pose.

    Attributes:
        cells: (N, 3) lattice indices at the padded map's grain.
        states: (N,) what each is instead of occupied: free or unseen.
        in_obstacle: (N,) whether its voxel was occupied in the scan. If not, the cell is only spared
            the padding, and closes when its voxel is marked occupied later.
        padding_levels: The padding that it was worked out for [cells].
    """

    cells: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    states: np.ndarray = field(default_factory=lambda: np.empty(0))
    in_obstacle: np.ndarray = field(default_factory=lambda: np.empty(0))
    padding_levels: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "padding_levels", int(self.padding_levels))
        object.__setattr__(self, "cells", frozen(np.reshape(self.cells, (-1, 3)), np.int64))
        object.__setattr__(self, "states", frozen(np.reshape(self.states, len(self.cells)), np.uint8))
        object.__setattr__(self, "in_obstacle", frozen(np.reshape(self.in_obstacle, len(self.cells)), bool))
        if self.states.max(initial=0) > OCCUPIED:
            raise ValueError("a cell's state is none of free, unseen and occupied")

    def to_bytes(self) -> bytes:
        """Return a NumPy archive that `from_bytes` reads."""
        return pack_arrays(_arrays_of(self))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Read what `to_bytes` wrote."""
        with _unpacked(data, "clearance") as arrays:
            return cls(**_arguments_of(cls, arrays))


@dataclass(frozen=True, eq=False)
class Scene:
    """The cell's occupancy at one revision, in the base frame.

    Attributes:
        grid: The map, unpadded.
        keep_out: The padded map, in half-size cells. Moving links must stay out of its occupied cells,
            which never touch the arm's scanned pose. Its unseen cells are the plain unseen space.
        revision: Rises with every change.
        scanned_joints: The arm's pose during the scan.
        clearance: Where `keep_out` is open although `grid` or its padding would close it.
        warnings: What the scan showed that the operator should know.
        zones: Where no link may go, and where the tool may touch. They are not in `keep_out`.
        attachments: What the flange carries; see `equipped`.
    """

    grid: VoxelGrid
    keep_out: VoxelGrid
    revision: int
    scanned_joints: np.ndarray
    clearance: Clearance = field(default_factory=Clearance)
    warnings: tuple[str, ...] = ()
    zones: tuple[Zone, ...] = ()
    attachments: tuple[Attachment, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "scanned_joints", frozen(self.scanned_joints))

    def to_bytes(self) -> bytes:
        """Return a NumPy archive that `from_bytes` reads."""
        shapes = json.dumps(
            [[asdict(each) for each in kind] for kind in (self.zones, self.attachments)],
            default=np.ndarray.tolist,
        )
        return pack_arrays(
            {
                "revision": self.revision,
                "scanned_joints": self.scanned_joints,
                "warnings": np.array(self.warnings, str),
                "shapes": np.frombuffer(shapes.encode(), np.uint8),
            }
            | _arrays_of(self.grid, "grid.")
            | _arrays_of(self.keep_out, "keep_out.")
            | _arrays_of(self.clearance, "clearance.")
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Read what `to_bytes` wrote."""
        with _unpacked(data, "scene") as arrays:
            grid, keep_out = (
                VoxelGrid(**_arguments_of(VoxelGrid, arrays, prefix)) for prefix in ("grid.", "keep_out.")
            )
            for each in (grid, keep_out):
                is_box = each.states.ndim == 3 and each.first_index.shape == (3,) and each.resolution > 0
                if not is_box or each.states.max() > OCCUPIED:
                    raise ValueError("it holds no voxel grid")
            clearance = Clearance(**_arguments_of(Clearance, arrays, "clearance."))
            warnings = tuple(arrays["warnings"].tolist())
            zones, attachments = (
                tuple(kind(**each | {"region": Region(**each["region"])}) for each in values)
                for kind, values in zip(
                    (Zone, Attachment), json.loads(arrays["shapes"].tobytes()), strict=True
                )
            )
            revision, joints = int(arrays["revision"]), arrays["scanned_joints"]
            return cls(grid, keep_out, revision, joints, clearance, warnings, zones, attachments)


def _arrays_of(value: VoxelGrid | Clearance, prefix: str = "") -> dict[str, Any]:
    return {prefix + each.name: getattr(value, each.name) for each in fields(value)}


def _arguments_of(kind: type, arrays: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    return {each.name: arrays[prefix + each.name] for each in fields(kind)}


@contextmanager
def _unpacked(data: bytes, what: str) -> Iterator[Mapping[str, Any]]:
    try:
        yield unpack_arrays(data)
    except (LookupError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"the {what} data is damaged ({error})") from error
