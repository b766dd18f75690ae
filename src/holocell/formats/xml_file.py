"""XML files, in the encoding that they declare, with errors that name the file and line."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from holocell.errors import FileError
from holocell.formats.text import MIB, decode, read_whole

MOST_BYTES, MOST_DEPTH, MOST_ELEMENTS = 64 * MIB, 200, 500_000
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
# What is left open is kept to the end, for the parser to refuse, so that the end is sought only once.
_COMMENT = r"(?s)<!--.*?-->|(<!\[CDATA\[.*?\]\]>|<!(?:--|\[CDATA\[).*)"
_PREFIX = re.compile(r"<([A-Za-z_][\w.-]*):|\s([A-Za-z_][\w.-]*):[\w.-]+\s*=\s*[\"']")
_ROOT_TAG = re.compile(r"<[A-Za-z_][\w.:-]*")


def read_xml_text(path: Path) -> str:
    """Read an XML file as text for a strict parser, forgiving what the parser of ROS forgives.

    That is a stale or displaced declaration, anything at all in a comment, and undeclared prefixes.
    Lines keep their numbers.
    """
    return xml_text(read_whole(path, MOST_BYTES), str(path))


def xml_text(data: bytes, source: str) -> str:
    """Do as `read_xml_text` does, for bytes that have been read already."""
    declaration = _DECLARED_ENCODING.match(data)
    declared = declaration[1].decode() if declaration else "utf-8"
    # Comments go before decoding too, since they are where text in another code page turns up.
    data = re.sub(_COMMENT.encode(), lambda found: found[1] or b"\n" * found[0].count(b"\n"), data)
    # A declaration that could be read byte by byte is not in a wide encoding, whatever it says.
    return _tidied(decode(data, source, None if declared.lower().startswith("utf") else declared))


def _tidied(text: str) -> str:
    text = re.sub(_COMMENT, lambda found: found[1] or "\n" * found[0].count("\n"), text)
    text = _DECLARATION.sub(r"\1", text)
    prefixes = {in_tag or in_attribute for in_tag, in_attribute in _PREFIX.findall(text)} - {"xml", "xmlns"}
    undeclared = sorted(prefixes - set(re.findall(r"xmlns:([\w.-]+)\s*=", text)))
    declarations = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in undeclared)
    return _ROOT_TAG.sub(lambda root: root[0] + declarations, text, count=1)


class BoundedTree(TreeBuilder):
    """Builds a tree, and refuses one that is too deep or too large as soon as that shows."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self._source, self._depth, self._elements = source, 0, 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        """Open an element."""
        self._depth += 1
        self._elements += 1
        if self._depth > MOST_DEPTH:
            raise FileError(f"{self._source}: its elements nest over {MOST_DEPTH} deep. Ungroup them.")
        if self._elements > MOST_ELEMENTS:
            raise FileError(f"{self._source}: it has over {MOST_ELEMENTS} elements. Simplify or split it.")
        return super().start(tag, attrs)

    def end(self, tag: str, /) -> Element:
        """Close an element."""
        self._depth -= 1
        return super().end(tag)


def parse_xml(text: str, source: str) -> Element:
    """Parse `text`. Entities are refused, since they can read other files or fill the memory."""
    try:
        parser = ElementTree.XMLParser(target=BoundedTree(source))
        parser.feed(_tidied(text))
        return parser.close()
    except ParseError as error:
        raise FileError(f"{source}: this is not well-formed XML ({error}).") from error
    except DefusedXmlException as error:
        raise FileError(f"{source}: it defines XML entities, which are not read. Write them out.") from error
