"""The gate's log on disk."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path

from holocell.errors import InputError


def append_event(path: Path, most_bytes: int, when: float, kind: str, text: str, holder: str) -> None:
    """Add a line of JSON, and see it onto the disk. A full file becomes `path`.1, in place of the last."""
    time = datetime.fromtimestamp(when, UTC).isoformat(timespec="milliseconds")
    line = json.dumps({"time": time, "kind": kind, "text": text, "holder": holder}).encode() + b"\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_file() and path.stat().st_size + len(line) > most_bytes:
            path.replace(path.with_name(f"{path.name}.1"))
        with path.open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            is_torn = file.read(1) not in (b"", b"\n")
            file.write(b"\n" * is_torn + line)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(
            f"the gate's log {path} cannot be written: {error.strerror}. Set ~log_file."
        ) from error
