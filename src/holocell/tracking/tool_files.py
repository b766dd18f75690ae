"""Tool files: one tool with `name`, `markers`, `marker_radius` and `tip`, or several by name."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from holocell.errors import FileError, InputError
from holocell.formats.atomic import write_atomically
from holocell.formats.recording import files_in
from holocell.formats.yaml_file import read_yaml
from holocell.tracking.tool import Tool

USUAL_RADIUS = 0.0065
"""The spheres of a tool that is given as a bare list of markers [m]."""
_FORMAT = 1
_KEYS = ("name", "markers", "marker_radius", "tip")


def read_tools(path: Path) -> list[Tool]:
    """Read the tools in a file, or in each YAML file of a folder, which may have none."""
    path = Path(path)
    if path.is_dir():
        files = [file for file in files_in(path) if file.suffix.lower() in (".yaml", ".yml")]
        return [tool for file in files if file.is_file() for tool in read_tools(file)]
    document = _with_plain_keys(read_yaml(path))
    try:
        if (version := document.pop("format", _FORMAT)) not in (_FORMAT, str(_FORMAT)):
            raise InputError(
                f"it has format {version!r}, and this holocell reads format {_FORMAT}. Update holocell."
            )
        if not document:
            raise InputError("it holds no tool. Give `markers`, a list of [x, y, z] in metres.")
        if document.keys() & set(_KEYS):
            return [_tool(path.stem, document)]
        return [_tool(str(name), entry) for name, entry in document.items()]
    except InputError as error:
        raise FileError(f"{path}: {error}") from error


def write_tool(path: Path, tool: Tool) -> None:
    """Write one tool."""
    values = tool.name, tool.markers.round(6).tolist(), float(tool.marker_radius), tool.tip.round(6).tolist()
    document = {"format": _FORMAT} | dict(zip(_KEYS, values, strict=True))
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True)
    write_atomically(Path(path), f"# Metres. A marker_radius of 0 means flat markers.\n{text}")


def _with_plain_keys(entries: dict[Any, Any]) -> dict[Any, Any]:
    """Take `Markers` for `markers`, and not for the name of a tool."""
    free = {"format", *_KEYS} - entries.keys()
    return {str(key).lower() if str(key).lower() in free else key: value for key, value in entries.items()}


def _tool(name: str, entry: Any) -> Tool:
    if isinstance(entry, dict):
        entry = _with_plain_keys(entry)
    elif isinstance(entry, list):
        entry = {"markers": entry, "marker_radius": USUAL_RADIUS}
    if not isinstance(entry, dict) or "markers" not in entry:
        raise InputError(f"tool {name!r} has no `markers`. Give a list of [x, y, z] in metres.")
    if unknown := [key for key in entry if key not in _KEYS]:
        raise InputError(f"tool {name!r}: {unknown[0]!r} is not known. Use {', '.join(_KEYS)}.")
    return Tool(
        name if entry.get("name") is None else str(entry["name"]),
        _numbers(entry["markers"], 2, f"tool {name!r}: `markers` must be a list of [x, y, z]"),
        float(_numbers(entry.get("marker_radius", 0), 0, f"tool {name!r}: `marker_radius` must be a number")),
        _numbers(entry.get("tip", [0, 0, 0]), 1, f"tool {name!r}: `tip` must be [x, y, z]"),
    )


def _numbers(value: Any, dimensions: int, rule: str) -> np.ndarray:
    try:
        numbers = np.array(value, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{rule}, in metres.") from error
    if numbers.ndim != dimensions or any(isinstance(item, bool) for item in np.array(value, object).flat):
        raise InputError(f"{rule}, in metres.")
    return numbers
