"""Expanding xacro to URDF with our own package look-up, so that it needs no ROS."""

import threading
from pathlib import Path
from typing import Any
from unittest.mock import patch
from xml.dom import minidom

from holocell.errors import HolocellError, RobotError
from holocell.formats.xml_file import parse_xml, read_xml_text
from holocell.robot.packages import PackageFinder

_XACRO_STATE = threading.Lock()


def expand_xacro(path: Path, finder: PackageFinder) -> str:
    """Return the URDF that the xacro file at `path` stands for."""
    import xacro
    from xacro import substitution_args

    def find(package: str) -> str:
        return str(finder.package(package))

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
            return xacro.process_file(str(path)).toxml()
        except Exception as error:  # An expression in the file can raise anything.
            file = xacro.filestack[-1] if xacro.filestack else path
            where = "" if str(file) == str(path) else f" in {file}"
            raise RobotError(f"xacro failed{where}: {_cause_of(error)}") from error


def _cause_of(error: BaseException) -> str:
    inner: BaseException | None = error
    while inner is not None and not isinstance(inner, HolocellError):
        inner = getattr(inner, "exc", None)
    return " ".join(str(inner or error).split())
