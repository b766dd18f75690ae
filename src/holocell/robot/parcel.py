"""A robot's meshes as one text, which takes them through the parameter server to another host."""

import base64
import hashlib
import io
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from holocell.errors import RobotError
from holocell.formats.text import read_bytes
from holocell.robot.packages import MIRROR

_LARGEST = 1 << 30


def pack(files: Iterable[Path]) -> str:
    """Return the files and their absolute paths as a ZIP in base64. The same files give the same text."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for file in sorted({os.path.normpath(file) for file in files}):
            archive.writestr(zipfile.ZipInfo(file.lstrip("/")), read_bytes(Path(file)), zipfile.ZIP_DEFLATED)
    return base64.b64encode(data.getvalue()).decode()


def adopt(parcel: str, store: Path) -> None:
    """Unpack under `store`, and have this process and its children read `file://` names from there."""
    mirror = store / hashlib.sha256(parcel.encode()).hexdigest()[:16]
    try:
        if not mirror.is_dir():
            store.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=store) as scratch:
                _unpack(parcel, Path(scratch, "files"))
                with suppress(OSError):  # Another node of this host was quicker.
                    Path(scratch, "files").rename(mirror)
    except OSError as error:
        raise RobotError(
            f"the robot's meshes cannot be kept in {store} ({error.strerror}). "
            "Check its permissions and the free space."
        ) from error
    os.environ[MIRROR] = str(mirror)


def _unpack(parcel: str, folder: Path) -> None:
    folder.mkdir()
    try:
        with zipfile.ZipFile(io.BytesIO(base64.b64decode(parcel))) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST:
                raise RobotError("the robot's meshes are over 1 GiB. Simplify them.")
            archive.extractall(folder)
    except (ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise RobotError(f"the robot's meshes are damaged ({error}). Launch the cell again.") from error
