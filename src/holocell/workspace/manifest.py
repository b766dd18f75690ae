"""cell.yaml: the part of a cell that people read."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
import yaml
from pydantic import Field, ValidationError, field_validator

from holocell.errors import CellError, FileError
from holocell.formats import limits
from holocell.formats.inside import is_inside
from holocell.formats.yaml_file import read_yaml, read_yaml_nodes
from holocell.geometry.transforms import is_rigid
from holocell.robot.confinement import refuse_outside_files
from holocell.robot.xacro_expansion import refuse_xacro
from holocell.settings.base import Settings, describe
from holocell.settings.cell import CellSettings
from holocell.workspace.choices import Choices, LinkPairs
from holocell.workspace.entries import AttachmentEntry, ZoneEntry

FORMAT = 1
_Row = tuple[float, float, float, float]


class Manifest(Settings):
    """The content of cell.yaml."""

    format: int = Field(description="The version of the cell's layout.")
    revision: int = Field(ge=0, description="Rises with every save.")
    robot: str = Field(description="The robot's URDF, relative to the cell.")
    scan_from_base: tuple[_Row, _Row, _Row, _Row] = Field(description="The arm's base pose in the scan [m].")
    scanned_joints: dict[str, float] = Field(description="The arm's pose during the scan [rad or m].")
    variant: str | None = Field(default=None, description="The variant in use.")
    zones: tuple[ZoneEntry, ...] = Field(description="No-go zones, and where the tool may touch.")
    attachments: tuple[AttachmentEntry, ...] = Field(default=(), description="What the flange carries.")
    warnings: tuple[str, ...] = Field(default=(), description="What the operator should know of the scan.")
    disabled_pairs: LinkPairs = Field(default=(), description="The links that may touch each other.")
    settings: CellSettings = Field(description="What the cell was built with, and is planned with.")

    @field_validator("scan_from_base")
    @classmethod
    def _check_pose(cls, rows: tuple[_Row, ...]) -> tuple[_Row, ...]:
        if not is_rigid(np.array(rows)):
            raise ValueError("this is not a rotation and a translation")
        return rows

    @field_validator("zones", "attachments")
    @classmethod
    def _check_names(cls, entries: tuple[Any, ...]) -> tuple[Any, ...]:
        if twice := [name for name, count in Counter(each.name for each in entries).items() if count > 1]:
            raise ValueError(f"two are named {twice[0]!r}")
        return entries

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
                f"{path}, line {line_of(path, ['format'])}: expected `format: {FORMAT}`, found {version!r}. "
                "Is this a holocell cell?"
            )
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise refusal(path, error) from error

    @property
    def choices(self) -> Choices:
        """What a new scan keeps."""
        return Choices(settings=self.settings, disabled_pairs=self.disabled_pairs)

    def text(self) -> str:
        """Return the YAML, with a line for each row of the pose, each joint and each setting."""
        document = self.model_dump(mode="json")
        for kind in ("zones", "attachments"):
            document[kind] = [each.model_dump(exclude_none=True) for each in getattr(self, kind)]
        for key in ("scan_from_base", "disabled_pairs"):
            document[key] = [tuple(row) for row in document[key]]
        return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=200)


def robot_file(path: Path, name: str) -> Path:
    """Return the robot that the manifest at `path` names, which must be plain URDF and keep to the cell."""
    file = path.parent / name
    if not is_inside(file, path.parent):
        raise CellError(
            f"{path}, line {line_of(path, ['robot'])}: the robot {name!r:.80} lies outside the cell. "
            "Copy its URDF into the cell as robot/robot.urdf, or map the cell again."
        )
    limits.CELL_TEXT_BYTES.check_file(file)
    refuse_xacro(file)
    refuse_outside_files(file, path.parent)
    return file


def refusal(path: Path, error: ValidationError) -> CellError:
    """Say what is wrong in a YAML or JSON file, and on which line."""
    fault = error.errors()[0]
    in_text = re.search(r"at line (\d+)", fault["msg"]) if fault["type"] == "json_invalid" else None
    line = in_text[1] if in_text else line_of(path, fault["loc"])
    return CellError(f"{path}, line {line}: {describe(error)}. Correct it, or restore the file.")


def line_of(path: Path, keys: Sequence[str | int]) -> int:
    """Return the line of the value that `keys` lead to, or of the nearest thing that holds it."""
    line = 0
    with suppress(StopIteration, IndexError, FileError):
        node = read_yaml_nodes(path)
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                start, node = next(pair for pair in node.value if pair[0].value == key)
            elif isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                start = node = node.value[key]
            else:
                break
            line = start.start_mark.line
    return line + 1


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Writes a tuple on one line."""


_Dumper.add_representer(
    tuple, lambda dumper, row: dumper.represent_sequence("tag:yaml.org,2002:seq", row, flow_style=True)
)
