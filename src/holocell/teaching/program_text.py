"""A program as YAML. What the user wrote by hand, comments included, is written back as it was."""

import json
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from holocell.errors import FileError, InputError
from holocell.formats import limits
from holocell.formats.units import looks_like_degrees
from holocell.formats.yaml_file import compose_yaml
from holocell.geometry.transforms import from_xyz_quaternion, from_xyz_rpy, quaternion_of, transform
from holocell.robot.model import Robot
from holocell.teaching.program import TOOL_DOWN, Program, Waypoint, all_named

FORMAT = 1
_FARTHEST = 50.0  # [m]
_HEAD = f"# A holocell program. Base frame; metres, radians and seconds.\nformat: {FORMAT}\nwaypoints:\n"
_KEYS = ("name", "position", "orientation", "rpy", "joints", "move", "speed", "outputs", "wait")
SWITCH = {"true": True, "on": True, "yes": True, "1": True}
SWITCH |= {"false": False, "off": False, "no": False, "0": False}
_PLAIN_WORD = re.compile(r"(?!(true|false|on|off|yes|no|null)$)[^\W\d][\w-]*( [\w-]+)*", re.IGNORECASE)
_COMMENTS = re.compile(r"([ \t]*(#.*)?\n)*")


@dataclass
class Layout:
    """How a program's file is written: its head, and by name each waypoint with its text."""

    head: str = _HEAD
    indent: str = "  "
    texts: dict[str, tuple[Waypoint, str]] = field(default_factory=dict)

    def text_of(self, program: Program) -> str:
        """Return the YAML. Only waypoints that have changed are written anew, under their comments."""
        parts = [self.head]
        for waypoint in program.waypoints:
            written, text = self.texts.get(waypoint.name, (None, ""))
            if written is not waypoint:
                comments = _COMMENTS.match(text)
                lines = f"\n{self.indent}  ".join(_lines_of(waypoint))
                text = f"{comments[0] if comments else ''}{self.indent}- {lines}\n"
                self.texts[waypoint.name] = waypoint, text
            parts.append(text)
        return "".join(parts)


def parse_program(text: str, path: Path, robot: Robot) -> tuple[Program, Layout]:
    """Read the `text` of the file at `path`. A refusal names the line."""
    root = compose_yaml(text, path)
    if root is None:
        raise FileError(f"{path}, line 1: the file is empty. A program starts with `format: {FORMAT}`.")
    reader = _Reader(path, robot)
    items = reader.items_of(root)
    limits.WAYPOINTS.check(len(items), path)
    waypoints = all_named([reader.waypoint(item) for item in items])
    return Program(path.stem, waypoints), _layout_of(text, root, items, waypoints)


class _Reader:
    def __init__(self, path: Path, robot: Robot) -> None:
        self._path, self._robot = path, robot
        self._names: set[str] = set()

    def items_of(self, root: Node) -> list[Node]:
        entries = self._entries(root)
        if "format" not in entries:
            self._refuse(root, f"`format: {FORMAT}` is missing. Is this a holocell program?")
        if (version := self._number(entries["format"])) != FORMAT:
            advice = "Update holocell." if version > FORMAT else "Correct it."
            self._refuse(
                entries["format"],
                f"the program has format {version:g}, and this holocell reads format {FORMAT}. {advice}",
            )
        self._check_keys(root, ("format", "waypoints"))
        listed = entries.get("waypoints")
        if isinstance(listed, SequenceNode):
            return list(listed.value)
        if listed is None or not _is_blank(listed):
            self._refuse(listed or root, "expected `waypoints:`, and under it a `- ` for each waypoint.")
        return []

    def waypoint(self, node: Node) -> Waypoint:
        entries = self._entries(node)
        self._check_keys(node, _KEYS)
        name = self._word(entries["name"]) if "name" in entries else ""
        if name and name in self._names:
            self._refuse(entries["name"], f"two waypoints are named {name!r}. Rename one.")
        self._names.add(name)
        waypoint = Waypoint(name, *self._place(node, entries))
        readers: dict[str, Callable[[Node], Any]] = {
            "move": lambda value: self._word(value).lower(),
            "speed": self._number,
            "outputs": self._outputs,
            "wait": self._number,
        }
        for key, read in readers.items():
            if key in entries:
                change: dict[str, Any] = {key: read(entries[key])}
                try:
                    waypoint = replace(waypoint, **change)
                except InputError as error:
                    self._refuse(entries[key], str(error))
        return waypoint

    def _place(self, node: Node, entries: dict[str, Node]) -> tuple[np.ndarray, np.ndarray | None]:
        for one, other in (
            *(("joints", key) for key in ("position", "orientation", "rpy")),
            ("orientation", "rpy"),
        ):
            if one in entries and other in entries:
                self._refuse(entries[other], f"`{one}` and `{other}` are both given. Keep one.")
        if "joints" in entries:
            joints = np.array(self._numbers(entries["joints"], self._robot.joint_names))
            return self._robot.tip_pose(joints), joints
        if "position" not in entries:
            self._refuse(node, "this waypoint has no place. Give `position: [x, y, z]` or `joints`.")
        position = self._numbers(entries["position"], tuple("xyz"))
        if (distance := math.hypot(*position)) > _FARTHEST:
            self._refuse(entries["position"], f"this is {distance:.4g} m from the base. Give it in metres.")
        if "rpy" in entries:
            angles = self._numbers(entries["rpy"], ("roll", "pitch", "yaw"))
            if looks_like_degrees(angles):
                self._refuse(entries["rpy"], "these angles look like degrees. Give them in radians.")
            return from_xyz_rpy(position, angles), None
        if "orientation" in entries and any(xyzw := self._numbers(entries["orientation"], tuple("xyzw"))):
            try:
                return from_xyz_quaternion(position, xyzw), None
            except InputError as error:
                self._refuse(entries["orientation"], f"{error}. Correct it, or give `rpy`.")
        return transform(TOOL_DOWN, position), None

    def _outputs(self, node: Node) -> tuple[tuple[str, bool], ...]:
        outputs = []
        entries = self._entries(node)
        limits.OUTPUTS.check(len(entries), f"{self._path}, line {node.start_mark.line + 1}")
        for name, value in entries.items():
            if (state := SWITCH.get(self._word(value).lower())) is None:
                self._refuse(value, f"the output {name} is {value.value!r}. Give true or false.")
            outputs.append((name, state))
        return tuple(outputs)

    def _numbers(self, node: Node, names: tuple[str, ...]) -> list[float]:
        """Read a list in the order of `names`, or a mapping by them."""
        if isinstance(node, MappingNode) and set(entries := self._entries(node)) == set(names):
            return [self._number(entries[name]) for name in names]
        if not isinstance(node, SequenceNode) or len(node.value) != len(names):
            self._refuse(node, f"expected {len(names)} numbers, as [{', '.join(names)}].")
        return [self._number(item) for item in node.value]

    def _number(self, node: Node) -> float:
        try:
            value = float(self._word(node).replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self._refuse(node, f"{node.value!r} is not a finite number. Write it as 0.25, with no unit.")
        return value

    def _word(self, node: Node) -> str:
        if not isinstance(node, ScalarNode):
            self._refuse(node, "expected one value here, not several.")
        return str(node.value)

    def _entries(self, node: Node, depth: int = 0) -> dict[str, Node]:
        if not isinstance(node, MappingNode) or depth > 20:
            self._refuse(node, "expected `key: value` here.")
        merged, own = {}, {}
        for key, value in node.value:
            if (word := self._word(key)) in own:
                self._refuse(key, f"{word!r} is given twice. Is a `- ` missing before a waypoint?")
            own[word] = value
        if "<<" in own:
            merged = self._entries(own.pop("<<"), depth + 1)
        return merged | own

    def _check_keys(self, node: Node, known: tuple[str, ...]) -> None:
        for key, value in node.value:
            if key.value == "<<":
                self._check_keys(value, known)
            elif key.value not in known:
                self._refuse(key, f"{key.value!r} is unknown. The keys here are {', '.join(known)}.")

    def _refuse(self, node: Node, why: str) -> NoReturn:
        raise FileError(f"{self._path}, line {node.start_mark.line + 1}: {why}")


def _is_blank(node: Node) -> bool:
    return isinstance(node, ScalarNode) and node.value in ("", "~", "null")


def _layout_of(text: str, root: Node, items: list[Node], waypoints: tuple[Waypoint, ...]) -> Layout:
    """Cut the file at its waypoints. If they cannot stand alone, only the opening comments are kept."""
    lines = (text.removesuffix("\n") + "\n").splitlines(keepends=True)
    key, listed = root.value[-1]
    starts = [item.start_mark.line for item in items]
    code = "".join(line for line in lines[key.start_mark.line :] if not line.lstrip().startswith("#"))
    if (
        key.value != "waypoints"
        or key.start_mark.column
        or not (listed.value == "" or (starts and all(lines[at].lstrip().startswith("-") for at in starts)))
        or re.search(r"(?m)[-:\[,] *[&*]\w|^(\.\.\.|---)|: +[|>]", code)
    ):
        comments = _COMMENTS.match(text)
        return Layout((comments[0] if comments else "") + _HEAD.partition("\n")[2])
    for index in range(len(starts)):
        while lines[starts[index] - 1].strip()[:1] in ("", "#"):
            starts[index] -= 1
    texts = ["".join(lines[start:end]) for start, end in pairwise([0, *starts, len(lines)])]
    indent = " " * lines[items[0].start_mark.line].index("-") if items else "  "
    return Layout(texts[0], indent, {w.name: (w, own) for w, own in zip(waypoints, texts[1:], strict=True)})


def _lines_of(waypoint: Waypoint) -> list[str]:
    lines, pose = [f"name: {_quoted(waypoint.name)}"], waypoint.base_from_tool
    if waypoint.joints is not None:
        lines.append(f"joints: {_listed(waypoint.joints)}")
    else:
        lines.append(f"position: {_listed(pose[:3, 3])}")
        if np.abs(pose[:3, :3] - TOOL_DOWN).max() > 1e-7:
            lines.append(f"orientation: {_listed(quaternion_of(pose))}")
    if waypoint.move != "free":
        lines.append(f"move: {waypoint.move}")
    if waypoint.speed is not None:
        lines.append(f"speed: {waypoint.speed:.9g}")
    if waypoint.outputs:
        outputs = ", ".join(f"{_quoted(name)}: {str(value).lower()}" for name, value in waypoint.outputs)
        lines.append(f"outputs: {{{outputs}}}")
    if waypoint.wait:
        lines.append(f"wait: {waypoint.wait:.9g}")
    return lines


def _listed(values: Iterable[float]) -> str:
    words = (f"{round(float(value), 6) + 0.0:.6f}".rstrip("0").rstrip(".") for value in values)
    return f"[{', '.join(words)}]"


def _quoted(word: str) -> str:
    return word if _PLAIN_WORD.fullmatch(word) else json.dumps(word, ensure_ascii=False)
