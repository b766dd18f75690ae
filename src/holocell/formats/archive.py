"""Reading the files in a tar archive where they lie, also when the archive is damaged."""

import tarfile
from dataclasses import dataclass
from pathlib import Path

from holocell.errors import FileError
from holocell.formats import limits
from holocell.formats.recording import files_in

_COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"PK\x03\x04")


@dataclass(frozen=True)
class Member:
    """`size` bytes at `offset` in the file `path`."""

    name: str
    path: Path
    offset: int
    size: int

    def __str__(self) -> str:
        return f"{self.path}, {self.name}" if self.offset else str(self.path)

    def read(self, limit: int | None = None) -> bytes:
        """Read the member, or its first `limit` bytes."""
        size = min(self.size, limit or self.size)
        limits.IMAGE_BYTES.check(size, str(self))
        if not size:  # Which is so of a pipe too, and opening that would wait for ever.
            return b""
        try:
            with self.path.open("rb") as file:
                file.seek(self.offset)
                return file.read(size)
        except OSError as error:
            raise FileError(f"{self}: cannot be read ({error.strerror}). Check the path.") from error


def list_members(path: Path) -> tuple[list[Member], bool]:
    """List the whole files in an archive, or in its unpacked folder, and tell whether it is undamaged."""
    try:
        if path.is_dir():
            return [Member(file.name, file, 0, file.stat().st_size) for file in files_in(path)], True
        return _list_tar(path)
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def _list_tar(path: Path) -> tuple[list[Member], bool]:
    # `tarfile.open` stops at the first bad header without a word, and hides all that follows it.
    members: list[Member] = []
    is_whole, is_closed, length = True, False, path.stat().st_size
    if not path.is_file():
        raise FileError(f"{path}: cannot be read, as it is a pipe or a device. Give a file.")
    with path.open("rb") as file:
        if file.read(6).startswith(_COMPRESSED):
            raise FileError(f"{path}: it is compressed. Unpack it, and give the recording's folder.")
        file.seek(0)
        while block := file.read(tarfile.BLOCKSIZE):
            is_closed = not block.strip(b"\0")
            if is_closed:
                continue
            try:
                entry = tarfile.TarInfo.frombuf(block, "utf-8", "replace")
            except tarfile.HeaderError:
                is_whole = False
                continue
            if not 0 <= entry.size <= length - file.tell():
                return members, False
            if entry.isfile():
                members.append(Member(entry.name, path, file.tell(), entry.size))
                limits.FRAMES.check(len(members), path)
            file.seek(entry.size + -entry.size % tarfile.BLOCKSIZE, 1)
    return members, is_whole and is_closed
