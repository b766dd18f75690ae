"""Files with a text header and a body that is text or binary, as PLY and PCD are."""

import codecs
import re

from holocell.formats.text import decode


def narrowed(data: bytes) -> bytes:
    """Undo what an editor does to a text file: a byte-order mark, or two or four bytes to the letter."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or 0 in data[:2]:
        wide = data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE))
        order = "be" if data.startswith((codecs.BOM_UTF16_BE, b"\0")) else "le"
        data = data.decode(f"utf-{32 if wide else 16}-{order}", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def split_header(data: bytes, last_word: bytes) -> tuple[list[list[str]], bytes] | None:
    """Return the header's lines as lower-case words, up to that which `last_word` begins, and the body."""
    data = narrowed(data)
    end = re.search(rb"(?i)[\r\n][ \t]*" + last_word + rb"\b[^\r\n]*(\r\n|\n|\r|\Z)", data[: 2**20])
    if end is None:
        return None
    lines = as_text(data[: end.end()]).lower().split("\n")
    return [words for line in lines if (words := line.split())], data[end.end() :]


def as_text(data: bytes) -> str:
    """Comments come in any code page; the numbers are ASCII."""
    return decode(b"  " + data, "its text", "latin-1")
