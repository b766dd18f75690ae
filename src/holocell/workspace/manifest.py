"""cell.yaml: the part of a cell that people read."""

from pathlib import Path
from typing import Any, Self

import numpy as np
import yaml
from pydantic import Field, ValidationError, field_validator

from holocell.errors import CellError
from holocell.formats.yaml_file import read_yaml
from holocell.geometry.transforms import is_rigid
from holocell.settings.base import Settings, describe
from holocell.settings.cell import CellSettings

FORMAT = 1
_Row = tuple[float, float, float, float]


class Manifest(Settings):
    """The content of cell.yaml."""

    format: int = Field(description="The version of the cell's layout.")
    revision: int = Field(ge=0, description="Rises with every save.")
    robot: str = Field(description="The robot's URDF, relative to the cell.")
    scan_from_base: tuple[_Row, _Row, _Row, _Row] = Field(description="The arm's base pose in the scan [m].")
    scanned_joints: dict[str, float] = Field(description="The arm's pose during the scan [rad or m].")
    zones: tuple[Any, ...] = Field(description="No-go zones.")
    warnings: tuple[str, ...] = Field(default=(), description="What the operator should know of the scan.")
    settings: CellSettings = Field(description="What the cell was built with, and is planned with.")

    @field_validator("scan_from_base")
    @classmethod
    def _check_pose(cls, rows: tuple[_Row, ...]) -> tuple[_Row, ...]:
        if not is_rigid(np.array(rows)):
            raise ValueError("this is not a rotation and a translation")
        return rows

    @field_validator("zones")
    @classmethod
    def _refuse_zones(cls, zones: tuple[Any, ...]) -> tuple[Any, ...]:
        if zones:
            raise ValueError("this holocell cannot keep the arm out of zones, and will not ignore them")
        return zones

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read and check a cell.yaml."""
        document = read_yaml(path)
        version = document.get("format")
        if isinstance(version, str) and version.isdecimal():
            version = int(version)
        if isinstance(version, int | float) and version > FORMAT:
            raise CellError(
                f"{path}: the cell has format {version}, and this holocell reads format {FORMAT}. "
                "Update holocell."
            )
        if version != FORMAT or isinstance(version, bool):
            raise CellError(
                f"{path}: expected `format: {FORMAT}`, found {version!r}. Is this a holocell cell?"
            )
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise CellError(f"{path}: {describe(error)}. Correct it, or restore the file.") from error

    def text(self) -> str:
        """Return the YAML, with a line for each row of the pose, each joint and each setting."""
        document = self.model_dump(mode="json")
        document["scan_from_base"] = [tuple(row) for row in document["scan_from_base"]]
        return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=200)


class _Dumper(yaml.SafeDumper):
    """Writes a tuple on one line."""


_Dumper.add_representer(
    tuple, lambda dumper, row: dumper.represent_sequence("tag:yaml.org,2002:seq", row, flow_style=True)
)
