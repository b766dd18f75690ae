"""Depth frames on topics. The ray table is sent once, apart from the frames that use it."""

import threading

import numpy as np
import rospy
from sensor_msgs.msg import Image
from std_msgs.msg import Header

import holocell.msg as msg
from holocell.errors import InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.arrays import frozen
from holocell.nodes.messages import image_message, matrix_of, pixels_of, pose_message

_MOST_SENSORS = 16
_WAIT_FOR_RAYS = 3.0


class FrameDecoder:
    """Joins frames with the ray table of the sensor that their `frame_id` names."""

    def __init__(self, rays_topic: str) -> None:
        self._rays_topic = rospy.resolve_name(rays_topic)
        self._tables: dict[str, np.ndarray] = {}
        self._awaited: set[str] = set()
        self._arrival = threading.Condition()

    def add_rays(self, image: Image) -> None:
        """Take a ray table."""
        rays = np.nan_to_num(pixels_of(image, "the ray table", ("32FC3",)), posinf=0, neginf=0)
        rays[rays[..., 2] == 0] = 0
        lengths = np.linalg.norm(rays, axis=2)
        if not lengths.any() or np.abs(lengths[lengths > 0] - 1).max() > 0.01:
            raise InputError("the ray table must hold unit vectors, and zeros for pixels with no ray.")
        with self._arrival:
            self._awaited.discard(image.header.frame_id)
            self._tables.pop(image.header.frame_id, None)
            self._tables[image.header.frame_id] = frozen(rays, np.float32)
            if len(self._tables) > _MOST_SENSORS:
                del self._tables[next(iter(self._tables))]
            self._arrival.notify_all()

    def decode(self, message: msg.DepthFrame) -> DepthFrame:
        """Return a message as a frame, in metres."""
        ranges = pixels_of(message.ranges, "the depth image", ("16UC1", "mono16", "32FC1"))
        brightness = brightness_of(message.brightness) if message.brightness.data else None
        return DepthFrame(
            message.header.stamp.to_sec(),
            self._rays_of(message.header.frame_id),
            ranges if ranges.dtype.kind == "f" else ranges * np.float32(0.001),
            matrix_of(message.scan_from_sensor),
            brightness,
        )

    def _rays_of(self, sensor: str) -> np.ndarray:
        with self._arrival:
            # Two topics keep no order, so a sensor's first frame may overtake its table.
            is_new = sensor not in self._tables and sensor not in self._awaited
            if is_new and len(self._awaited) < _MOST_SENSORS:
                self._awaited.add(sensor)
                self._arrival.wait_for(lambda: sensor in self._tables, _WAIT_FOR_RAYS)
            if sensor not in self._tables:
                raise InputError(
                    f"the sensor {sensor!r} has no ray table. Send it on {self._rays_topic} first."
                )
            return self._tables[sensor]


def brightness_of(image: Image) -> np.ndarray:
    """Return the pixels of a brightness image of 8 or 16 bits."""
    return pixels_of(image, "the brightness", ("mono16", "16UC1", "mono8", "8UC1"))


def frame_message(header: Header, frame: DepthFrame) -> msg.DepthFrame:
    """Return a frame as a message; `header` names its sensor."""
    brightness = Image() if frame.brightness is None else image_message(header, frame.brightness, "mono16")
    ranges = image_message(header, frame.ranges, "32FC1")
    return msg.DepthFrame(header, pose_message(frame.scan_from_sensor), ranges, brightness)
