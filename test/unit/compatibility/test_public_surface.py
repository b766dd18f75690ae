"""Nothing that was released is removed or changed. Additions pass.

At a release, and only once the tests here pass, run this file to add what is new to released.yaml.
"""

import inspect
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer
import yaml

from holocell import client, errors
from holocell.bridge.operator_interface import OPERATOR_INTERFACE
from holocell.cli.main import app

ROOT = Path(__file__).parents[3]
RELEASED = Path(__file__).with_name("released.yaml")
BETWEEN_NODES = {"ApprovedPath.msg", "ApprovedPaths.msg", "GetScan.srv", "Scene.msg"}
REQUIRED = " required"


def commands(command=None, name="holocell"):
    command = command or typer.main.get_command(app)
    entries, position = [], 0
    for each in command.params:
        words = [*each.opts, *each.secondary_opts]
        if each.param_type_name == "argument":
            words = [f"argument {(position := position + 1)}"]
        default = getattr(each.default, "value", each.default)
        ending = REQUIRED if each.required else "" if default is None else f"={default}"
        entries += [word + ending for word in words]
        entries += [f"{words[0]}:{choice}" for choice in each.type_descriptor.choices or ()]
    yield name, entries
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def launch_files():
    for file in sorted(ROOT.glob("launch/*.launch")):
        arguments = [
            each.attrib for each in ElementTree.parse(file).findall("arg") if "value" not in each.attrib
        ]
        yield file.name, [a["name"] + (f"={a['default']}" if "default" in a else REQUIRED) for a in arguments]


def definitions():
    """Each is one entry, since ROS 1 refuses to connect when a type has gained even a constant."""
    for kind in ("msg", "srv", "action"):
        for file in sorted(ROOT.glob(f"{kind}/*.{kind}")):
            lines = (" ".join(line.partition("#")[0].split()) for line in file.read_text().splitlines())
            if file.name not in BETWEEN_NODES:
                yield file.name, ["; ".join(filter(None, lines))]


def bridged_names():
    for use, names in OPERATOR_INTERFACE.items():
        yield use, list(names)


def parameters(function):
    entries = []
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        name = each.name if each.kind is each.KEYWORD_ONLY else f"{position} {each.name}"
        if each.default is not each.empty:
            entries.append(f"{name}={'function' if callable(each.default) else repr(each.default)}")
        elif each.name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            entries.append(name + REQUIRED)
    return entries


def python_names():
    for name, error in vars(errors).items():
        if inspect.isclass(error) and issubclass(error, Exception):
            yield f"errors.{name}", [b.__name__ for b in error.__mro__[1:] if issubclass(b, Exception)]
    for name in client.__all__:
        kind = getattr(client, name)
        # CellClient makes its parts from a private connection, so their constructors are private too.
        is_part = "connection" in inspect.signature(kind).parameters
        yield f"client.{name}", [] if is_part else parameters(kind)
        for member in re.findall(r"self\.([a-z]\w*) = ", inspect.getsource(kind)):
            yield f"client.{name}.{member}", ["attribute"]
        for member, value in inspect.getmembers(kind):
            if not member.startswith("_"):
                yield f"client.{name}.{member}", parameters(value) if callable(value) else ["attribute"]


PARTS = {part.__name__: part for part in (commands, launch_files, definitions, bridged_names, python_names)}


def breaks(released, present):
    found = [f"{name} is gone" for name in released if name not in present]
    for name in sorted(released.keys() & present.keys()):
        old, new = set(released[name]), set(present[name])
        found += [f"{name} no longer has: {entry}" for entry in sorted(old - new)]
        found += [f"{name} now has: {entry}" for entry in sorted(new - old) if entry.endswith(REQUIRED)]
    return found


@pytest.mark.parametrize("part", PARTS)
def test_what_was_released_is_still_offered(part):
    released = yaml.safe_load(RELEASED.read_text())[part]
    assert released
    assert breaks(released, dict(PARTS[part]())) == []


@pytest.mark.parametrize(
    ("present", "expected"),
    [
        ({"map": ["--up=z", "--fast=False"], "new": ["--out required"]}, []),
        ({}, ["map is gone"]),
        ({"map": ["--up=y"]}, ["map no longer has: --up=z"]),
        ({"map": ["--up=z", "--out required"]}, ["map now has: --out required"]),
    ],
)
def test_only_additions_that_old_callers_can_ignore_pass(present, expected):
    assert breaks({"map": ["--up=z"]}, present) == expected


if __name__ == "__main__":
    listing = {name: dict(part()) for name, part in PARTS.items()}
    RELEASED.write_text(yaml.safe_dump(listing, default_flow_style=None, sort_keys=False, width=110))
