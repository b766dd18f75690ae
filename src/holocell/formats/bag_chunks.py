"""Unpacking a bag's chunks, messages and files within limits, which the library that reads bags lacks."""

import bz2
from collections.abc import Callable
from functools import cache, partial
from io import BytesIO
from pathlib import Path, PurePath
from types import SimpleNamespace
from typing import IO, Any

from holocell.formats import limits
from holocell.formats.yaml_file import read_yaml

_STEP = 1 << 20
_Opener = Callable[[IO[bytes]], Any]


@cache
def limit_unpacking() -> None:
    """Put our unpackers in the library, for the chunks of ROS 1 bags and MCAP, and for ROS 2 messages."""
    import lz4.frame
    from rosbags.rosbag1 import reader as ros1
    from rosbags.rosbag2 import reader as ros2
    from rosbags.rosbag2 import storage_mcap

    zstd, lz4_chunk = _zstd_opener(), partial(_chunk, lz4.frame.open)
    ros1.decompressors.update(bz2=partial(_chunk, bz2.open), lz4=lz4_chunk)
    storage_mcap.DECOMPRESSORS.update(lz4=lz4_chunk, zstd=partial(_chunk, zstd))
    vars(ros2)["zstd"] = SimpleNamespace(
        open=zstd, decompress=lambda data: _unpacked(zstd, data, limits.BAG_MESSAGE_BYTES)
    )


def check_packed_files(folder: Path) -> None:
    """Refuse a ROS 2 bag whose files unpack too far, before the library writes any of that to disk."""
    index = read_yaml(folder / "metadata.yaml")["rosbag2_bagfile_information"]
    if str(index.get("compression_mode")).lower() != "file" or index.get("compression_format") != "zstd":
        return
    paths = [folder / PurePath(name).name for name in index["relative_file_paths"]]
    packed, unpacked = sum(map(limits.BAG_FILE_BYTES.check_file, set(paths))), 0
    for path in paths:
        with path.open("rb") as source, _zstd_opener()(source) as file:
            while piece := file.read(_STEP):
                unpacked += len(piece)
                limits.BAG_FILE_BYTES.check(unpacked, "the bag")
                if unpacked > limits.BAG_CHUNK_BYTES.most:
                    limits.BAG_GROWTH.check(unpacked // packed, "the bag")


def _zstd_opener() -> _Opener:
    """The library's own, as the module's name depends on Python's version."""
    from rosbags.rosbag2 import storage_mcap

    opener: _Opener = vars(storage_mcap)["zstd"].open
    return opener


def _chunk(open_packed: _Opener, data: bytes, _stated_size: int = 0) -> bytes:
    return _unpacked(open_packed, data, limits.BAG_CHUNK_BYTES)


def _unpacked(open_packed: _Opener, data: bytes, limit: limits.Limit) -> bytes:
    whole = BytesIO()
    with open_packed(BytesIO(data)) as file:
        while whole.write(file.read(_STEP)):
            limit.check(whole.tell(), "the bag")
    return whole.getvalue()
