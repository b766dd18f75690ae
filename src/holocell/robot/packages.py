"""Finding ROS packages and the files that a description names, with or without ROS."""

import os
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from holocell.errors import FileError, RobotError
from holocell.formats.xml_file import parse_xml, read_xml_text

MIRROR = "HOLOCELL_MIRROR"
"""The variable that names a folder with copies of another host's files, under their absolute paths."""
_CRAWL_DEPTH = 6


class PackageFinder:
    """Looks among `folder`, its ancestors and their children, and then on `ROS_PACKAGE_PATH`."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._found: dict[str, list[Path]] = {}

    def package(self, name: str) -> Path:
        """Return a package's folder."""
        return self._candidates(name)[0]

    def file(self, name: str) -> Path:
        """Return the file for a `package://`, `model://` or `file://` name, `$(find ...)`, or a path."""
        name = name.strip().replace("\\", "/")
        if name.startswith(("$(find ", "file://$(find ")):
            name = "package://" + name.partition("$(find ")[2].replace(")", "", 1).lstrip()
        name = re.sub(r"(?i)^file:/(?!/)", "file:///", name)
        scheme, separator, rest = name.partition("://")
        if not separator:
            tried = [self._beside(name)]
        elif scheme.lower() == "file":
            rest = rest.removeprefix("localhost")
            tried = [self._beside(unquote(rest)), self._beside(rest)]
            if self._folder is None and (mirror := os.environ.get(MIRROR)):
                tried = [Path(mirror + str(path)) for path in tried] + tried
        elif scheme.lower() in ("package", "model"):
            package, _, inside = rest.lstrip("/").partition("/")
            folders = self._candidates(unquote(package))
            tried = [folder / path.lstrip("/") for folder in folders for path in (inside, unquote(inside))]
        else:
            raise RobotError(f"{name} is not fetched. Copy it into a package, and name it with package://.")
        found = next((path for path in tried if os.path.isfile(path)), None)  # noqa: PTH113 (never raises)
        if found is None:
            places = ", ".join(dict.fromkeys(str(path) for path in tried))
            raise RobotError(f"{name} is missing (tried {places}). Restore the file, or correct its name.")
        return found

    def _beside(self, name: str) -> Path:
        return (self._folder or Path()) / name

    def _candidates(self, name: str) -> list[Path]:
        if name not in self._found:
            # A package.xml is a surer sign than a folder's name, which a clone may have changed.
            nearby = [folder for folder, declared in self._nearby if declared == name]
            nearby += [folder for folder, declared in self._nearby if folder.name == name != declared]
            # The copy that the description lies in comes before any other, with or without a package.xml.
            holders = [folder for folder in nearby if self._folder and self._folder.is_relative_to(folder)]
            nearby.sort(key=lambda folder: not any(map(folder.is_relative_to, holders)))
            self._found[name] = nearby + [
                folder for folder, declared in self._on_ros_path if declared == name
            ]
        if not self._found[name]:
            around = f"in or beside {self._folder} or the folders above it, nor " if self._folder else ""
            raise RobotError(
                f"the package {name!r} is not {around}on ROS_PACKAGE_PATH "
                f"({os.environ.get('ROS_PACKAGE_PATH') or 'unset'}). Put it in one of those places."
            )
        return self._found[name]

    @cached_property
    def _nearby(self) -> list[tuple[Path, str | None]]:
        if self._folder is None:
            return []
        ancestors = [a for f in (self._folder, self._folder.resolve()) for a in (f, *f.parents)]
        folders = dict.fromkeys(f for ancestor in ancestors for f in (ancestor, *_children(ancestor)))
        return [(folder, _declared_name(folder)) for folder in folders]

    @cached_property
    def _on_ros_path(self) -> list[tuple[Path, str]]:
        roots = [Path(root) for root in os.environ.get("ROS_PACKAGE_PATH", "").split(os.pathsep) if root]
        declared = [package for root in roots for package in _crawl(root, _CRAWL_DEPTH)]
        return declared + [(folder, folder.name) for root in roots for folder in (root, *_children(root))]


def _children(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            return sorted(Path(entry) for entry in entries if entry.name[0] != "." and entry.is_dir())
    except OSError:
        return []


def _declared_name(folder: Path) -> str | None:
    manifest = folder / "package.xml"
    if not os.path.isfile(manifest):  # noqa: PTH113 (never raises)
        return None
    try:
        return (parse_xml(read_xml_text(manifest), str(manifest)).findtext("name") or folder.name).strip()
    except FileError:
        return folder.name


def _crawl(folder: Path, depth: int) -> Iterator[tuple[Path, str]]:
    if (name := _declared_name(folder)) is not None:
        yield folder, name
    elif depth > 0:
        for child in _children(folder):
            yield from _crawl(child, depth - 1)
