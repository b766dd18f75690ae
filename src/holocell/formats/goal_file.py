"""Named goals in YAML: `goals: {name: [x, y, z]}`."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import yaml

from holocell.errors import FileError
from holocell.formats.units import unit_named
from holocell.formats.yaml_file import read_yaml_nodes

FORMAT = 1
_LAYOUT = "Write `goals: {name: [x, y, z]}`, in metres."


def read_goals(path: Path) -> dict[str, np.ndarray]:
    """Read the goals in order. Names stay as typed, so that `01` and `no` are not a number and a switch."""
    entries = _entries(read_yaml_nodes(path), path, str.lower)
    for node in filter(None, map(entries.get, ("unit", "units"))):
        if unit_named(str(node.value).lower()) != "m":
            raise _fault(path, node, "it gives a unit other than metres")
    if (version := entries.get("format")) is not None and version.value != str(FORMAT):
        found = version.value if isinstance(version, yaml.ScalarNode) else "unclear"
        raise FileError(f"{path}: its format is {found}, and this holocell reads {FORMAT}. Update holocell.")
    goals = {name: _point(node, name, path) for name, node in _entries(entries.get("goals"), path).items()}
    if not goals:
        raise FileError(f"{path}: it has no goals. {_LAYOUT}")
    return goals


def _entries(node: yaml.Node | None, path: Path, spelt: Callable[[str], str] = str) -> dict[str, yaml.Node]:
    if node is None:
        return {}
    if not isinstance(node, yaml.MappingNode):
        raise _fault(path, node, "expected names, each with its value")
    entries = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode) or not key.value.strip():
            raise _fault(path, key, "a name is missing")
        if spelt(key.value) in entries:
            raise _fault(path, key, f"{key.value!r} is given twice")
        entries[spelt(key.value)] = value
    return entries


def _point(node: yaml.Node, name: str, path: Path) -> np.ndarray:
    try:
        values = [float(item.value) for item in node.value] if isinstance(node, yaml.SequenceNode) else []
    except (TypeError, ValueError):
        values = []
    if len(values) != 3 or not all(map(math.isfinite, values)):
        raise _fault(path, node, f"the goal {name!r} is not three finite numbers")
    return np.array(values)


def _fault(path: Path, node: yaml.Node, cause: str) -> FileError:
    return FileError(f"{path}, line {node.start_mark.line + 1}: {cause}. {_LAYOUT}")
