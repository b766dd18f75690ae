"""Reading descriptions that may be xacro, with our own package look-up, so that it needs no ROS."""

import re
import threading
from pathlib import Path
from typing import Any
from unittest.mock import patch
from xml.dom import minidom
from xml.etree.ElementTree import Element

from holocell.errors import HolocellError, RobotError
from holocell.formats.xml_file import MOST_BYTES, parse_xml, read_xml_text
from holocell.robot.packages import PackageFinder

MOST_ELEMENTS = 50_000
_XACRO_STATE = threading.Lock()
_UNFOUND = re.compile(r"/unfound-package\((.*?)\)")


def read_expanded(path: Path, finder: PackageFinder) -> Element:
    """Return the root of a URDF or SRDF file, expanded if it is xacro."""
    text = read_xml_text(path)
    root = parse_xml(text, str(path))
    return parse_xml(_expand(path, finder), str(path)) if _is_xacro(text, path) else root


def refuse_xacro(path: Path) -> None:
    """Refuse a cell's description if it is xacro, whose expressions are code."""
    if _is_xacro(read_xml_text(path), path):
        raise RobotError(f"{path}: it is xacro, which is code, and a cell runs none. Expand it to URDF.")


def _is_xacro(text: str, path: Path) -> bool:
    # Expanded files often keep the namespace, so that alone is no sign.
    return "<xacro:" in text or path.suffix.lower() == ".xacro" or ("${" in text and "xmlns:xacro" in text)


def _expand(path: Path, finder: PackageFinder) -> str:
    import xacro
    from xacro import substitution_args

    unfound: dict[str, RobotError] = {}

    def find(package: str) -> str:
        try:
            return str(finder.package(package))
        except RobotError as error:  # It may hold no more than a visual mesh or a simulator's settings.
            unfound[package] = error
            return f"/unfound-package({package})"

    def parse(_: Any, filename: str) -> minidom.Document:
        text = read_xml_text(Path(filename))
        parse_xml(text, filename)
        return minidom.parseString(text)

    eval_all, eval_text = xacro.eval_all, xacro.eval_text
    elements = characters = 0

    def counted_element(*arguments: Any) -> None:
        nonlocal elements
        if (elements := elements + 1) > MOST_ELEMENTS:
            raise RobotError(
                f"it expands to over {MOST_ELEMENTS} elements. Look for a macro that calls itself."
            )
        eval_all(*arguments)

    def counted_text(*arguments: Any) -> Any:
        nonlocal characters
        value = eval_text(*arguments)
        if isinstance(value, str) and (characters := characters + len(value)) > MOST_BYTES:
            raise RobotError(f"it expands to over {MOST_BYTES >> 20} MiB. Look for a property that repeats.")
        return value

    # xacro has no hooks for these, and keeps its state in globals.
    with (
        _XACRO_STATE,
        patch.object(substitution_args, "_eval_find", find),
        patch.dict(substitution_args._eval_dict, find=find),
        patch.object(xacro, "parse", parse),
        patch.object(xacro, "eval_all", counted_element),
        patch.object(xacro, "eval_text", counted_text),
    ):
        try:
            return _UNFOUND.sub(r"$(find \1)", xacro.process_file(str(path), mappings={}).toxml())
        except Exception as error:  # An expression in the file can raise anything.
            file = xacro.filestack[-1] if xacro.filestack else path
            where = "" if str(file) == str(path) else f" in {file}"
            cause = _cause_of(error)
            if needed := _UNFOUND.search(cause):
                where, cause = "", str(unfound[needed[1]])
            elif "Undefined substitution argument" in cause:
                cause += ". Give it a default with <xacro:arg>."
            raise RobotError(f"xacro failed{where}: {cause}") from error


def _cause_of(error: BaseException) -> str:
    inner: BaseException | None = error
    while inner is not None and not isinstance(inner, HolocellError):
        inner = getattr(inner, "exc", None)
    return " ".join(str(inner or error).split())
