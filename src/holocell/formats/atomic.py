"""Writing a file so that a reader, or a crash, finds either the old one or the new one."""

import os
import secrets
import shutil
from pathlib import Path

from holocell.errors import FileError


def write_atomically(path: Path, data: bytes | str) -> None:
    """Write `data` to `path`, creating missing folders. Text is UTF-8."""
    content = data.encode() if isinstance(data, str) else data
    try:
        if path.exists() and not path.is_file():  # A pipe or a device is written to, never replaced.
            path.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise FileError(
            f"{path}: cannot be written ({error.strerror}). Check the path and the free space."
        ) from error


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.parent / f".{path.name[:50]}.{secrets.token_hex(4)}.part"
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
