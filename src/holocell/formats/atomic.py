"""Writing a file so that a reader, or a crash, finds either the old one or the new one."""

import os
import secrets
from pathlib import Path

from holocell.errors import FileError


def write_atomically(path: Path, data: bytes | str) -> None:
    """Write `data` to `path`, creating missing folders. Text is UTF-8."""
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(data.encode() if isinstance(data, str) else data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(
            f"{path}: cannot be written ({error.strerror}). Check the path and the free space."
        ) from error
