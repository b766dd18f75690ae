"""An SVG or SVGZ file as a tree, within bounds. Nothing outside the file is ever read."""

import gzip
import io
import re
import zlib
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element
from xml.parsers import expat

from holocell.errors import FileError
from holocell.formats.text import read_bytes
from holocell.formats.xml_file import MOST_BYTES, BoundedTree, xml_text

LONGEST_ENTITY = 4096
XLINK_HREF = "http://www.w3.org/1999/xlink}href"
_SVG = "http://www.w3.org/2000/svg}"


def read_document(path: Path) -> tuple[Element, bool]:
    """Return the root, and whether Illustrator saved it. Only foreign tags keep their `namespace}`."""
    data = read_bytes(path, MOST_BYTES + 1)
    if data.startswith(b"\x1f\x8b") and len(data) <= MOST_BYTES:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise FileError(f"{path}: this SVGZ file is damaged ({error}). Save it again.") from error
    if len(data) > MOST_BYTES:
        raise FileError(f"{path}: it holds over {MOST_BYTES >> 20} MiB. Remove its images, or split it.")
    if not data.strip():
        raise FileError(f"{path}: the file is empty. Save the drawing again.")
    root = _Parser(xml_text(data, str(path)), path).parse()
    if root.tag != "svg":
        raise FileError(f"{path}: this is not SVG, as its root is <{root.tag}>. Export the drawing as SVG.")
    return root, b"Adobe Illustrator" in data[:1000]


class _Parser:
    """Expat, allowing the plain entities in which Illustrator keeps its namespaces and styles."""

    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path, self._tree = text, path, BoundedTree(str(path))
        self._uses = Counter(re.findall(r"&([^\s&;]+);", text) if "<!ENTITY" in text else ())
        self._size = len(text)

    def parse(self) -> Element:
        parser = expat.ParserCreate(namespace_separator="}")
        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._tree.data, self._entity
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            raise FileError(
                f"{self._path}: this is not well-formed XML ({error}). Export the drawing as SVG again."
            ) from error
        return self._tree.close()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tree.start(tag.removeprefix(_SVG), attributes)

    def _end(self, tag: str) -> None:
        self._tree.end(tag.removeprefix(_SVG))

    def _entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter:
            cause = "is external or a parameter"
        elif re.search(r"&(?!(amp|lt|gt|quot|apos);)", value):
            cause = "holds other entities"
        else:
            self._size += len(value) * self._uses[name]
            if len(value) <= LONGEST_ENTITY and self._size <= MOST_BYTES:
                return
            cause = "expands to too much text"
        raise FileError(f"{self._path}: the XML entity {name!r} {cause}. Save it as plain SVG.")
