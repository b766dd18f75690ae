"""Unpacking a bag's chunks within a limit, which the library that reads bags does not have."""

import bz2
from collections.abc import Callable
from functools import cache, partial
from io import BytesIO
from typing import IO, Any

from holocell.formats import limits

_STEP = 1 << 20


@cache
def limit_chunks() -> None:
    """Put our unpackers in the library's tables, for ROS 1 bags and for MCAP."""
    import lz4.frame
    from rosbags.rosbag1 import reader
    from rosbags.rosbag2 import storage_mcap

    lz4_chunk = partial(_unpacked, lz4.frame.open)
    reader.decompressors.update(bz2=partial(_unpacked, bz2.open), lz4=lz4_chunk)
    storage_mcap.DECOMPRESSORS.update(lz4=lz4_chunk, zstd=partial(_unpacked, vars(storage_mcap)["zstd"].open))


def _unpacked(open_packed: Callable[[IO[bytes]], Any], data: bytes, _stated_size: int = 0) -> bytes:
    chunk = BytesIO()
    with open_packed(BytesIO(data)) as file:
        while chunk.write(file.read(_STEP)):
            limits.BAG_CHUNK_BYTES.check(chunk.tell(), "the bag")
    return chunk.getvalue()
