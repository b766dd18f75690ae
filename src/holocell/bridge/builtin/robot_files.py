"""The files of a robot, by the URIs that clients know them under. This module is free of ROS.

A client's URI is only ever a key into a table made from the description. It never becomes a path.
"""

import hashlib
import os
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, tostring

from holocell.errors import BridgeError, RobotError
from holocell.formats.text import read_bytes
from holocell.formats.xml_file import parse_xml
from holocell.robot.companions import IMAGES, with_companions
from holocell.robot.packages import PackageFinder

PACKAGE = "package://robot/"
_KINDS = {".stl", ".obj", ".dae", ".ply", ".glb", ".mtl", *IMAGES}


class RobotFiles:
    """The meshes and textures that a description names, and the materials and textures that those name.

    Attributes:
        name: The robot's name, fit to be a folder's.
        urdf: The description, with every file under `PACKAGE`, in ASCII without tabs or backslashes.
    """

    def __init__(self, description: str) -> None:
        root = parse_xml(description, "robot_description")
        named = dict(_named_files(root))
        trees = {path: dict(with_companions(path)) for path in named.values()}
        # Deep enough that a mesh's "../textures/a.png" stays inside the package.
        folders = [
            Path(os.path.normpath(mesh.parent / name)).parent for mesh in trees for name in trees[mesh]
        ]
        top = os.path.commonpath(folders) if folders else "/"
        self._files: dict[str, Path] = {}
        for element, path in named.items():
            uri = PACKAGE + "/".join(map(_plain, path.relative_to(top).parts))
            for spelling in (uri, element.attrib["filename"]):
                self._files[_key(spelling)] = path
                folder = spelling.replace("\\", "/").rpartition("/")[0]
                self._files |= {_key(f"{folder}/{name}"): file for name, file in trees[path].items()}
            element.set("filename", uri)
        self._required = set(trees)
        self.name = _plain(root.get("name") or "robot")
        self.urdf = tostring(root).decode().replace("\t", " ").replace("\r", "").replace("\\", "&#92;")

    def __contains__(self, uri: str) -> bool:
        return _key(uri) in self._files

    def paths(self) -> set[Path]:
        """Return those of the files that exist."""
        return {path for path in self._files.values() if _is_servable(path) and path.is_file()}

    def read(self, uri: str) -> bytes:
        """Return a file, named as in `urdf` or as in the original description."""
        path = self._files.get(_key(uri))
        if path is None or not _is_servable(path):
            raise BridgeError(
                f"{uri!r:.200} is not one of the robot's files. Ask for one that its description names."
            )
        # Exported meshes often name textures that were never shipped, and ROS# would wait for ever.
        return read_bytes(path) if path in self._required or path.is_file() else b""


@lru_cache(maxsize=4)
def robot_files(description: str) -> RobotFiles:
    """Return the files of a URDF text. The first call reads the meshes, so make it in a thread."""
    return RobotFiles(description)


def _named_files(root: Element) -> Iterator[tuple[Element, Path]]:
    finder = PackageFinder(None)
    for element in (*root.iter("mesh"), *root.iter("texture")):
        with suppress(RobotError):
            path = Path(os.path.abspath(finder.file(element.get("filename", ""))))  # noqa: PTH100
            if _is_servable(path):
                yield element, path


def _is_servable(path: Path) -> bool:
    """Whoever can write a description or a link must not gain other kinds of file by it."""
    return Path(os.path.realpath(path)).suffix.lower() in _KINDS


def _key(uri: str) -> str:
    """Undo what URI libraries do to a name: escapes, dot segments, and the host in lower case."""
    scheme, separator, rest = unquote(uri.strip()).replace("\\", "/").rpartition("://")
    host, _, path = rest.partition("/")
    return f"{scheme.lower()}{separator}{host.lower()}/{posixpath.normpath(path.lstrip('/'))}"


def _plain(name: str) -> str:
    """Return a file name that needs no escape in a URI and that Windows can save."""
    plain = re.sub(r"[^A-Za-z0-9_.-]|^\.|\.$", "_", name)
    return name if plain == name else f"{hashlib.sha256(os.fsencode(name)).hexdigest()[:6]}_{plain}"
