"""XML files, in the encoding that they declare, with errors that name the file and line."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from holocell.errors import FileError
from holocell.formats.text import decode, read_bytes

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")


def read_xml_text(path: Path) -> str:
    """Read an XML file as text, without its declaration, which editors leave stale or push down a line."""
    data = read_bytes(path)
    declaration = _DECLARED_ENCODING.match(data)
    declared = declaration[1].decode() if declaration else "utf-8"
    # A declaration that could be read byte by byte is not in a wide encoding, whatever it says.
    text = decode(data, str(path), "utf-8" if declared.lower().startswith("utf") else declared)
    return _DECLARATION.sub(r"\1", text)


def parse_xml(text: str, source: str) -> Element:
    """Parse `text`. Entities are refused, since they can read other files or fill the memory."""
    try:
        return ElementTree.fromstring(_DECLARATION.sub(r"\1", text))
    except ParseError as error:
        raise FileError(f"{source}: this is not well-formed XML ({error}).") from error
    except DefusedXmlException as error:
        raise FileError(f"{source}: it defines XML entities, which are not read. Write them out.") from error
