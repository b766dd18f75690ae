"""Zones and attachments as a cell's files spell them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, Strict, model_validator
from scipy.spatial.transform import Rotation

from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy
from holocell.settings.base import Settings
from holocell.workspace.regions import Attachment, Region, RegionShape, Zone, ZoneKind

_Number = Annotated[float, Strict()]
_Triple = tuple[_Number, _Number, _Number]
_SIZES = {"box": ["x", "y", "z"], "sphere": ["diameter"], "cylinder": ["diameter", "height"]}
_SIZE_AXES = {"box": [0, 1, 2], "sphere": [0], "cylinder": [0, 2]}


class _RegionEntry(Settings):
    name: str = Field(coerce_numbers_to_str=True)
    shape: RegionShape
    size: tuple[_Number, ...]
    centre: _Triple
    rpy: _Triple = (0.0, 0.0, 0.0)

    @property
    def region(self) -> Region:
        """Its shape and place."""
        if len(self.size) != len(_SIZES[self.shape]):
            raise InputError(f"the size of a {self.shape} is [{', '.join(_SIZES[self.shape])}]")
        size = np.zeros(3)
        size[_SIZE_AXES[self.shape]] = self.size
        return Region(self.shape, from_xyz_rpy(self.centre, self.rpy), size)


class ZoneEntry(_RegionEntry):
    """A zone, in the base frame."""

    kind: ZoneKind = "no_go"

    @classmethod
    def of(cls, zone: Zone) -> Self:
        """Spell out `zone`."""
        return cls(name=zone.name, kind=zone.kind, **_region_fields(zone.region))

    def zone(self) -> Zone:
        """Return what it describes."""
        return Zone(self.name, self.kind, self.region)

    @model_validator(mode="after")
    def _check(self) -> Self:
        with _as_value_error():
            self.zone()
        return self


class AttachmentEntry(_RegionEntry):
    """An attachment, in the frame of the flange. `tip` is x, y, z, roll, pitch, yaw."""

    tip: tuple[_Number, _Number, _Number, _Number, _Number, _Number] | None = None

    @classmethod
    def of(cls, attachment: Attachment) -> Self:
        """Spell out `attachment`."""
        tip = attachment.flange_from_tip
        fields = _region_fields(attachment.region) | {"tip": None if tip is None else _xyz_rpy(tip)}
        return cls.model_validate({"name": attachment.name, **fields})

    def attachment(self) -> Attachment:
        """Return what it describes."""
        return Attachment(self.name, self.region, self.tip and from_xyz_rpy(self.tip[:3], self.tip[3:]))

    @model_validator(mode="after")
    def _check(self) -> Self:
        with _as_value_error():
            self.attachment()
        return self


def _region_fields(region: Region) -> dict[str, Any]:
    place, size = _xyz_rpy(region.pose), region.size[_SIZE_AXES[region.shape]].tolist()
    return {"shape": region.shape, "size": size, "centre": place[:3], "rpy": place[3:]}


def _xyz_rpy(pose: np.ndarray) -> list[float]:
    with warnings.catch_warnings(action="ignore"):  # In gimbal lock, any of the equal answers will do.
        rpy = Rotation.from_matrix(np.array(pose[:3, :3])).as_euler("xyz")
    return (np.round([*pose[:3, 3], *rpy], 9) + 0.0).tolist()


@contextmanager
def _as_value_error() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from error
