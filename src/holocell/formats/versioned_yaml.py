"""Small YAML files that carry `format: 1` and are checked against a model."""

from pathlib import Path
from typing import TypeVar

import yaml

from holocell.errors import FileError, InputError
from holocell.formats.atomic import write_atomically
from holocell.formats.yaml_file import read_yaml
from holocell.settings.base import Settings

_FORMAT = 1
_Model = TypeVar("_Model", bound=Settings)


def read_versioned(path: Path, model: type[_Model]) -> _Model:
    """Read a file as a `model`, refusing a newer format."""
    document = read_yaml(path)
    if (version := document.pop("format", _FORMAT)) not in (_FORMAT, str(_FORMAT)):
        raise FileError(
            f"{path}: it has format {version!r}, and this holocell reads format {_FORMAT}. Update holocell."
        )
    try:
        return model.checked(document, str(path))
    except InputError as error:
        raise FileError(str(error)) from error


def write_versioned(path: Path, content: Settings, comment: str) -> None:
    """Write `content` under a line of `comment`, leaving out what is None."""
    document = {"format": _FORMAT} | content.model_dump(mode="json", exclude_none=True)
    nested = any(isinstance(value, dict | list) for value in document.values())
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None if nested else False)
    write_atomically(path, f"# {comment}\n{text}")
