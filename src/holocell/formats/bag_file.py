"""ROS 1 and ROS 2 bags, read with no ROS installed."""

import errno
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from holocell.errors import FileError
from holocell.formats.bag_chunks import check_packed_files, limit_unpacking
from holocell.formats.text import read_bytes

_ROS1 = b"#ROSBAG V"
_ROS2 = (b"\x89MCAP", b"SQLite format 3")
_TF = "tf2_msgs/msg/TFMessage"
_SAME_AS = {"tf/msg/tfMessage": _TF}


def is_bag(path: Path) -> bool:
    """Tell whether `path` is a ROS 1 bag, or the folder or one storage file of a ROS 2 bag."""
    if path.is_dir():
        index = path / "metadata.yaml"
        return index.is_file() and b"rosbag2_bagfile_information" in read_bytes(index, 4096)
    return path.is_file() and read_bytes(path, 16).startswith((_ROS1, *_ROS2))


class Bag:
    """A bag's messages, of the standard types. The file is open only while they are being read.

    Attributes:
        topics: The type of each topic that has messages, without its package: `Image`.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._is_ros1 = path.is_file() and read_bytes(path, 16).startswith(_ROS1)
        self._cursors: dict[str, tuple[int, Iterator[tuple[str, Any]]]] = {}
        if path.is_dir():
            with self._explained():
                check_packed_files(path)
        with self._opened() as reader:
            types = {link.topic: _SAME_AS.get(link.msgtype, link.msgtype) for link in reader.connections}
            used = {link.topic for link in reader.connections if link.msgcount}
        known = _types(self._is_ros1).types
        self.topics = {
            topic: kind.rpartition("/")[2] if kind in known else kind
            for topic, kind in sorted(types.items())
            if topic in used
        }

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        """Yield the topic and the message, in recorded order. A message that cannot be decoded is None."""
        from rosbags.serde import SerdeError

        store = _types(self._is_ros1)
        decode = store.deserialize_ros1 if self._is_ros1 else store.deserialize_cdr
        with self._opened() as reader:
            links = [link for link in reader.connections if link.topic in topics]
            for link, _, data in reader.messages(links) if links else ():
                try:
                    message = decode(data, _SAME_AS.get(link.msgtype, link.msgtype))
                except (SerdeError, AssertionError, LookupError, ValueError):
                    message = None
                yield link.topic, message

    def message(self, topic: str, number: int) -> Any:
        """Return a topic's message by its number. This is quick when the numbers rise."""
        position, stream = self._cursors.pop(topic, (0, self.messages([topic])))
        if number < position:
            position, stream = 0, self.messages([topic])
        for at, (_, message) in enumerate(stream, position):
            if at == number and message is not None:
                self._cursors[topic] = at + 1, stream
                return message
        raise FileError(f"{self.path}: message {number + 1} on {topic} is damaged. Copy the bag again.")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        from rosbags import rosbag1, rosbag2

        limit_unpacking()
        with self._explained(), (rosbag1 if self._is_ros1 else rosbag2).Reader(self.path) as reader:
            yield reader

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FileError as error:
            raise FileError(f"{self.path}: {str(error).removeprefix('the bag: ')}") from error
        except Exception as error:  # The readers raise whatever their bad input leads to.
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                raise FileError(
                    f"{self.path}: there is no room to unpack the bag. Point TMPDIR at a larger disk."
                ) from error
            cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
            repair = "rosbag reindex" if self._is_ros1 else "ros2 bag reindex"
            raise FileError(
                f"{self.path}: the bag is damaged or was not closed ({cause}). Run `{repair}` on it."
            ) from error


@cache
def _types(is_ros1: bool) -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    if _TF not in store.types:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", _TF))
    return store
