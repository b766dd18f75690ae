"""Reading files as people save them. Every text format is decoded here."""

import codecs
import io
import re
from contextlib import suppress
from pathlib import Path

from holocell.errors import FileError

MIB = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    (
        b"PK\x03\x04",
        b"\xd0\xcf\x11\xe0",
    ): "a workbook or an archive, not text. Export it as CSV, or unpack it",
    (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "compressed. Unpack it",
    (b"{\\rtf",): "rich text. Save it as plain text",
}
# Bytes that are not UTF-8 are decoded to surrogates. In Western text they are letters and signs, and stand
# alone or in pairs; other scripts make longer runs, or use the bytes that are left out here.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252")
    for byte in (*b"\x80\x84\x85\x8a\x8c\x8e\x9a\x9c\x9e", *range(0x91, 0x98), *range(0xA0, 0x100))
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]+")


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """Read a file, or its first `limit` bytes."""
    try:
        with path.open("rb") as file:
            if limit < 0:
                return file.read()
            # In pieces, since one read reserves all that it is asked for, however small the file.
            data = io.BytesIO()
            while piece := file.read(min(MIB, limit - data.tell())):
                data.write(piece)
            return data.getvalue()
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def read_whole(path: Path, most: int) -> bytes:
    """Read a file that may hold up to `most` bytes."""
    # A device or a pipe has no size, and shows that it is too long only by being read.
    size = 0
    with suppress(OSError):
        size = path.stat().st_size
    if size > most or len(data := read_bytes(path, most + 1)) > most:
        raise FileError(f"{path}: it holds over {most // MIB} MiB. Check the path, or split the file.")
    return data


def read_text(path: Path, most: int = 512 * MIB) -> str:
    """Read a text file of up to `most` bytes, with every line end as a newline."""
    return decode(read_whole(path, most), str(path))


def decode(data: bytes, source: str, declared: str | None = None) -> str:
    """Decode by the byte-order mark, else as `declared`, else as UTF-8 or, failing that, Windows-1252."""
    for marks, cause in _NOT_TEXT.items():
        if data.startswith(marks):
            raise FileError(f"{source}: it is {cause}.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    encoding = encoding or declared
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise _not_text(source, data.count(b"\n", 0, error.start), error.encoding.upper()) from error
        text = _western(data, source)
    except (LookupError, UnicodeError) as error:
        raise FileError(f"{source}: its encoding {declared!r} is unknown. Save it as UTF-8.") from error
    # Files that were joined end to end have a mark at the start of each.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _western(data: bytes, source: str) -> str:
    text = data.decode("utf-8", "surrogateescape")
    western, is_binary = text.translate(_WESTERN), "\0" in text.rstrip("\0")
    for run in _BEYOND_ASCII.finditer(text):
        is_doubtful = is_binary or len(run[0]) > 2 or _STRAY_BYTE.search(western, *run.span())
        if is_doubtful and _STRAY_BYTE.search(run[0]):
            raise _not_text(source, text.count("\n", 0, run.start()), "UTF-8 or Windows-1252")
    return western


def _not_text(source: str, lines_before: int, encoding: str) -> FileError:
    return FileError(
        f"{source}, line {lines_before + 1}: this is not {encoding} text. Save the file as UTF-8."
    )
