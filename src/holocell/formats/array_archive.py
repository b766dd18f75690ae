"""NumPy's .npz archives, of plain arrays only: a pickle is never loaded."""

import io
import math
import zipfile
import zlib
from collections.abc import Mapping
from tokenize import TokenError

import numpy as np

from holocell.errors import FileError
from holocell.formats import limits

_LARGEST_EMPTY = 4096  # An array with no rows still has the shape of a row.


def pack_arrays(arrays: Mapping[str, object]) -> bytes:
    """As `savez_compressed`, at the quickest level: every edit waits for this."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, value in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)
    return buffer.getvalue()


def unpack_arrays(data: bytes) -> dict[str, np.ndarray]:
    """Return every array by name. Raise `ValueError`, with the cause, for all that is not such an archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            limits.ARRAYS.check(len(members), "the archive")
            limits.ARRAY_BYTES.check(sum(member.file_size for member in members), "the archive")
            return {member.filename.removesuffix(".npy"): _array(archive, member) for member in members}
    except FileError as error:
        raise ValueError(str(error).partition(". ")[0]) from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        SyntaxError,
        TokenError,
        TypeError,
    ) as error:
        raise ValueError(str(error) or "it is cut short") from error


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    # The other methods unpack without bound, whatever size the archive states.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{member.filename!r:.40} is not packed as NumPy packs it")
    with archive.open(member) as file:
        if np.lib.format.read_magic(file) != (1, 0):
            raise ValueError(f"{member.filename!r:.40} is not a plain array")
        shape, _, kind = np.lib.format.read_array_header_1_0(file)
        if kind.kind not in "biufU":
            raise ValueError(f"{member.filename!r:.40} holds objects, which are never loaded")
        size = math.prod(max(side, 1) for side in shape) * max(kind.itemsize, 1)
        if size > member.file_size + _LARGEST_EMPTY:
            raise ValueError(f"{member.filename!r:.40} is shorter than its shape says")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)
