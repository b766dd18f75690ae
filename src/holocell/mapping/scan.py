"""What a walk round the cell has shown: surfaces, free space, and where they were seen from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from holocell.errors import HolocellError, ScanError
from holocell.formats.array_archive import pack_arrays, unpack_arrays
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.arrays import frozen
from holocell.mapping.free_space import FreeSpace

_FORMAT = 1
_POINT_STEP = 0.0002  # [m]
_RANGE_STEP = 0.001  # [m]
_NORMAL_STEPS = 127


@dataclass(frozen=True, eq=False)
class Scan:
    """A fused scan, in the scan frame.

    Attributes:
        points: (N, 3) one even layer on every surface seen [m].
        normals: (N, 3) unit normals, facing the side that the surface was seen from.
        spacing: The usual distance between points [m].
        noise: How far single returns scattered about the surface, and at least the sensor's noise [m].
        views: A bounded, spread set of the frames, thinned. Their ranges are not cut to the limits below.
        free_space: See `is_seen_free`.
        min_range, max_range: Only returns between these made points [m].
        dropped: How many pixels made no point, by reason.
    """

    points: np.ndarray
    normals: np.ndarray
    spacing: float
    noise: float
    views: tuple[DepthFrame, ...]
    free_space: FreeSpace
    min_range: float
    max_range: float
    dropped: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", frozen(self.points))
        object.__setattr__(self, "normals", frozen(self.normals))

    @cached_property
    def viewpoints(self) -> np.ndarray:
        """The views' `scan_from_sensor`, (V, 4, 4)."""
        return frozen(np.reshape([view.scan_from_sensor for view in self.views], (-1, 4, 4)))

    def is_seen_free(self, points: ArrayLike) -> np.ndarray:
        """Tell which of the points, (N, 3), lie in a cell that rays passed through and none ended in.

        It errs towards no: a shell of one or two cells (`free_space.grain`) round each surface is not free.
        """
        return self.free_space.contains(points)

    def to_bytes(self) -> bytes:
        """Pack as a NumPy archive, keeping points to 0.1 mm, normals to 0.4 degrees and views to 0.5 mm."""
        tables = {id(view.rays): view.rays for view in self.views}
        arrays = {
            "format": np.array(_FORMAT),
            "lengths": np.array(
                [self.spacing, self.noise, self.min_range, self.max_range, self.free_space.grain]
            ),
            "dropped_reasons": np.array(list(self.dropped), str),
            "dropped_counts": np.array(list(self.dropped.values()), np.int64),
            "points": _to_planes(self.points.T, _POINT_STEP),
            "normals": np.rint(self.normals.T * _NORMAL_STEPS).astype(np.int8, order="C"),
            "free_keys": self.free_space.keys,
            "free_bits": self.free_space.bits,
            "times": np.array([view.time for view in self.views]),
            "viewpoints": self.viewpoints,
            "tables": np.array([list(tables).index(id(view.rays)) for view in self.views]),
            **{f"rays_{i}": rays for i, rays in enumerate(tables.values())},
            **{f"ranges_{i}": _to_planes(view.ranges, _RANGE_STEP) for i, view in enumerate(self.views)},
        }
        return pack_arrays(arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Unpack what `to_bytes` gave."""
        try:
            arrays = unpack_arrays(data)
            if (version := int(arrays["format"])) != _FORMAT:
                raise ScanError(
                    f"the scan has format {version}, and this holocell reads {_FORMAT}. Update it."
                )
            return cls._from_arrays(arrays)
        except ScanError:
            raise
        except (HolocellError, LookupError, OverflowError, TypeError, ValueError) as error:
            raise ScanError(f"the stored scan is damaged ({error}). Scan the cell again.") from error

    @classmethod
    def _from_arrays(cls, arrays: dict[str, np.ndarray]) -> Self:
        spacing, noise, min_range, max_range, grain = arrays["lengths"].tolist()
        points = _from_planes(arrays["points"], _POINT_STEP).T
        normals = arrays["normals"].T.reshape(points.shape).astype(float)
        if points.shape[1:] != (3,) or not (0 < spacing < np.inf and 0 < grain < np.inf and noise >= 0):
            raise ValueError("it holds no points at a spacing")
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        tables = {i: frozen(arrays[f"rays_{i}"], np.float32) for i in set(arrays["tables"].tolist())}
        views = tuple(
            DepthFrame(float(time), tables[table], _from_planes(arrays[f"ranges_{i}"], _RANGE_STEP), pose)
            for i, (time, table, pose) in enumerate(
                zip(arrays["times"], arrays["tables"], arrays["viewpoints"], strict=True)
            )
        )
        free_space = FreeSpace(grain, arrays["free_keys"], arrays["free_bits"])
        dropped = dict(
            zip(arrays["dropped_reasons"].tolist(), arrays["dropped_counts"].tolist(), strict=True)
        )
        return cls(points, normals, spacing, noise, views, free_space, min_range, max_range, dropped)


def _to_planes(rows: np.ndarray, step: float) -> np.ndarray:
    """Round to `step`, and split the differences along each row into byte planes, which compress well."""
    changes = np.diff(np.rint(np.divide(rows, step, dtype=float)).astype(np.int64), axis=1, prepend=0)
    folded = (changes << 1) ^ (changes >> 63)  # The sign moves to the lowest bit.
    planes = max(1, (int(folded.max(initial=0)).bit_length() + 7) // 8)
    return np.array([(folded >> 8 * plane).astype(np.uint8) for plane in range(planes)])


def _from_planes(planes: np.ndarray, step: float) -> np.ndarray:
    folded = np.zeros(planes.shape[1:], np.int64)
    for index, plane in enumerate(planes):
        folded |= plane.astype(np.int64) << 8 * index
    return np.cumsum((folded >> 1) ^ -(folded & 1), axis=1) * step
