"""A ROS occupancy map: map_server's YAML and image, or the cells of a nav_msgs/OccupancyGrid."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from holocell.errors import FileError, InputError
from holocell.formats import limits
from holocell.formats.images import DAMAGE, open_image
from holocell.formats.yaml_file import read_yaml
from holocell.settings.base import describe

UNKNOWN, FREE, OCCUPIED = -1, 0, 100
_FREE_BELOW = 50
_SAVED_UNKNOWN = 205


@dataclass(frozen=True, eq=False)
class FloorMap:
    """A grid of square cells on the floor.

    Attributes:
        cells: (H, W) occupancy from 0 to 100, or -1 for unknown. Row 0 is at the origin.
        resolution: A cell's side [m].
        origin: x, y and yaw of the outer corner of cell (0, 0), in the map frame.
        source: What to call the map in a message.
    """

    cells: np.ndarray
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    source: str = "the map"
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (self.resolution > 0 and np.isfinite([self.resolution, *self.origin]).all()):
            raise InputError(f"{self.source}: it needs a resolution above 0 and a finite origin. Check both.")
        if not self.free.any():
            raise InputError(f"{self.source}: no cell is free. Check negate, mode and free_thresh.")

    @property
    def free(self) -> np.ndarray:
        """(H, W) where a person can be. Unknown is not free."""
        return (self.cells >= FREE) & (self.cells < _FREE_BELOW)

    def has_same_floor(self, other: "FloorMap") -> bool:
        """Tell whether `other` has the same free cells in the same places."""
        is_placed_alike = (self.resolution, self.origin) == (other.resolution, other.origin)
        return is_placed_alike and np.array_equal(self.free, other.free)

    def to_grid(self, points: np.ndarray) -> np.ndarray:
        """Turn (..., 2) map points into metres along the grid's columns and rows."""
        return (np.asarray(points) - self.origin[:2]) @ self._map_from_grid()

    def to_map(self, points: np.ndarray) -> np.ndarray:
        """Undo `to_grid`."""
        return np.asarray(points) @ self._map_from_grid().T + self.origin[:2]

    def _map_from_grid(self) -> np.ndarray:
        cos, sin = np.cos(self.origin[2]), np.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])


class _MapFile(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    image: str = Field(min_length=1)
    resolution: float = Field(gt=0)
    origin: tuple[float, float, float]
    negate: bool = False
    occupied_thresh: float = Field(0.65, ge=0, le=1)
    free_thresh: float = Field(0.196, ge=0, le=1)
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def read_floor_map(path: Path) -> FloorMap:
    """Read a map_server YAML file, and the image that it names."""
    if path.suffix.lower() in (".pgm", ".png", ".bmp"):
        raise FileError(f"{path}: an image has no scale. Give the map's YAML file.")
    values = read_yaml(path, fold_keys=True)
    if isinstance(values.get("mode"), str):
        values["mode"] = values["mode"].lower()
    try:
        file = _MapFile.model_validate(values)
    except ValidationError as error:
        raise FileError(f"{path}: {describe(error)}. Expected a map_server YAML file.") from error
    if file.free_thresh >= file.occupied_thresh and file.mode != "raw":
        raise FileError(f"{path}: free_thresh is not below occupied_thresh. Try 0.196 and 0.65.")
    warnings = []
    image = path.parent / file.image
    # map_saver writes the path that it was given, which is wrong once the map is moved.
    beside = path.parent / file.image.replace("\\", "/").rpartition("/")[2]
    if not image.is_file() and beside.is_file():
        warnings.append(f"{path}: {file.image} is missing, so {beside} is used.")
        image = beside
    grey, is_opaque = _pixels(image)
    cells = _occupancy(grey, is_opaque, file)
    if file.mode == "trinary" and np.mean((grey == _SAVED_UNKNOWN) & (cells == FREE)) > 0.01:
        warnings.append(f"{path}: free_thresh makes the grey of unmapped space free. If wrong, set 0.196.")
    return FloorMap(cells[::-1], file.resolution, file.origin, str(path), tuple(warnings))


def _pixels(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's mean colour from 0 to 255, and whether it is opaque."""
    data = limits.IMAGE_BYTES.read(path)
    try:
        with open_image(data, str(path), limits.FLOOR_PIXELS) as image:
            if image.mode.startswith("I"):
                grey = np.asarray(image, np.float32) / 257
                return grey, np.ones(grey.shape, bool)
            colours = np.asarray(image.convert("RGBA"))
    except DAMAGE as error:
        raise FileError(f"{path}: this is no whole image. Save the map again, as PGM or PNG.") from error
    return colours[..., :3].mean(axis=2, dtype=np.float32), colours[..., 3] == 255


def _occupancy(grey: np.ndarray, is_opaque: np.ndarray, file: _MapFile) -> np.ndarray:
    if file.mode == "raw":
        value = np.rint(255 - grey if file.negate else grey)
        return np.where(value <= OCCUPIED, value, UNKNOWN).astype(np.int8)
    darkness = (grey if file.negate else 255 - grey).astype(float) / 255
    cells = np.full(grey.shape, UNKNOWN, np.int8)
    if file.mode == "scale":
        share = (darkness - file.free_thresh) / (file.occupied_thresh - file.free_thresh)
        cells[:] = np.rint(1 + 98 * share.clip(0, 1))
    cells[darkness > file.occupied_thresh] = OCCUPIED
    cells[darkness < file.free_thresh] = FREE
    cells[~is_opaque] = UNKNOWN
    return cells
