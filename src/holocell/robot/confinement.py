"""Keeping the description in a cell, which may be somebody else's, to that cell's own files."""

import os
import re
from pathlib import Path

from holocell.errors import RobotError
from holocell.formats.inside import is_inside
from holocell.formats.xml_file import parse_xml, read_xml_text
from holocell.robot.companions import with_companions

_NOT_RELATIVE = re.compile(r"(?is)/|\$\(find |file:/|.*://")


def refuse_outside_files(urdf: Path, cell: Path) -> None:
    """Refuse a description that leads to any mesh, material or texture outside `cell`, before it is read."""
    root = parse_xml(read_xml_text(urdf), str(urdf))
    named = (*root.iterfind(".//{*}mesh"), *root.iterfind(".//{*}texture"))
    for name in dict.fromkeys(each.get("filename", "").strip().replace("\\", "/") for each in named):
        if _NOT_RELATIVE.match(name) or not is_inside(urdf.parent / name, cell):
            raise _refusal(urdf, name)
        mesh = Path(os.path.realpath(urdf.parent / name))
        for companion, path in with_companions(mesh):
            if not is_inside(path, cell):
                raise _refusal(mesh, companion)


def _refusal(file: Path, name: str) -> RobotError:
    return RobotError(
        f"{file}: it names {name!r:.200}, but a cell may use no file outside itself. "
        "Copy that file into the cell and name it by a relative path."
    )
