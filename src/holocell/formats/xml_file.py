"""XML files, in the encoding that they declare, with errors that name the file and line."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from holocell.errors import FileError
from holocell.formats.text import decode, read_bytes

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
_COMMENT = r"(?s)(<!\[CDATA\[.*?\]\]>)|<!--.*?-->"
_PREFIX = re.compile(r"<([A-Za-z_][\w.-]*):|\s([A-Za-z_][\w.-]*):[\w.-]+\s*=\s*[\"']")
_ROOT_TAG = re.compile(r"<[A-Za-z_][\w.:-]*")


def read_xml_text(path: Path) -> str:
    """Read an XML file as text for a strict parser, forgiving what the parser of ROS forgives.

    That is a stale or displaced declaration, anything at all in a comment, and undeclared prefixes.
    Lines keep their numbers.
    """
    return xml_text(read_bytes(path), str(path))


def xml_text(data: bytes, source: str) -> str:
    """Do as `read_xml_text` does, for bytes that have been read already."""
    declaration = _DECLARED_ENCODING.match(data)
    declared = declaration[1].decode() if declaration else "utf-8"
    # Comments go before decoding too, since they are where text in another code page turns up.
    data = re.sub(_COMMENT.encode(), lambda found: found[1] or b"\n" * found[0].count(b"\n"), data)
    # A declaration that could be read byte by byte is not in a wide encoding, whatever it says.
    return _tidied(decode(data, source, "utf-8" if declared.lower().startswith("utf") else declared))


def _tidied(text: str) -> str:
    text = re.sub(_COMMENT, lambda found: found[1] or "\n" * found[0].count("\n"), text)
    text = _DECLARATION.sub(r"\1", text)
    prefixes = {in_tag or in_attribute for in_tag, in_attribute in _PREFIX.findall(text)} - {"xml", "xmlns"}
    undeclared = [prefix for prefix in sorted(prefixes) if not re.search(rf"xmlns:{prefix}\s*=", text)]
    declarations = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in undeclared)
    return _ROOT_TAG.sub(lambda root: root[0] + declarations, text, count=1)


def parse_xml(text: str, source: str) -> Element:
    """Parse `text`. Entities are refused, since they can read other files or fill the memory."""
    try:
        return ElementTree.fromstring(_tidied(text))
    except ParseError as error:
        raise FileError(f"{source}: this is not well-formed XML ({error}).") from error
    except DefusedXmlException as error:
        raise FileError(f"{source}: it defines XML entities, which are not read. Write them out.") from error
