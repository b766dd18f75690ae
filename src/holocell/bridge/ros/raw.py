"""Message classes that carry wire bytes through rospy untouched."""

import io
from functools import cache
from typing import Any

import rospy


@cache
def raw_class(message_class: Any) -> Any:
    """Return a class that other nodes take for `message_class`, so they still check its checksum."""
    identity = {name: getattr(message_class, name) for name in ("_type", "_md5sum", "_full_text")}
    return type(message_class.__name__, (rospy.AnyMsg,), identity)


def wire_of(message: Any) -> bytes:
    """Return the bytes of a received message."""
    if isinstance(message, rospy.AnyMsg):
        return message._buff
    # rospy has one subscription per topic, and may have made its own first, as it does for /clock.
    buffer = io.BytesIO()
    message.serialize(buffer)
    return buffer.getvalue()
