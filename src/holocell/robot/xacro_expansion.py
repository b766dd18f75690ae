"""Reading descriptions that may be xacro, with our own package look-up, so that it needs no ROS."""

import re
import threading
from pathlib import Path
from typing import Any
from unittest.mock import patch
from xml.dom import minidom
from xml.etree.ElementTree import Element

from holocell.errors import HolocellError, RobotError
from holocell.formats.xml_file import parse_xml, read_xml_text
from holocell.robot.packages import PackageFinder

_XACRO_STATE = threading.Lock()
_UNFOUND = re.compile(r"/unfound-package\((.*?)\)")


def read_expanded(path: Path, finder: PackageFinder) -> Element:
    """Return the root of a URDF or SRDF file, expanded if it is xacro."""
    text = read_xml_text(path)
    root = parse_xml(text, str(path))
    # Expanded files often keep the namespace, so that alone is no sign.
    if "<xacro:" in text or path.suffix == ".xacro" or ("${" in text and "xmlns:xacro" in text):
        return parse_xml(_expand(path, finder), str(path))
    return root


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

    # xacro has no hooks for either, and keeps its state in globals.
    with (
        _XACRO_STATE,
        patch.object(substitution_args, "_eval_find", find),
        patch.dict(substitution_args._eval_dict, find=find),
        patch.object(xacro, "parse", parse),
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
