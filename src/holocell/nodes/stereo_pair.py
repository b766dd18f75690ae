"""A live ROS stereo pair as a source. Matching is slow, so it takes the newest pair and lets others go."""

import threading
from collections import deque
from functools import partial
from typing import Any

import rospy
from sensor_msgs.msg import CameraInfo, Image

from holocell.errors import InputError
from holocell.formats.sensor_messages import calibration_of, grey_of
from holocell.formats.stereo import StereoMatcher, pair_by_time
from holocell.nodes.headset_topics import HeadsetTopics
from holocell.nodes.runtime import Node
from holocell.nodes.tf_camera import TfCamera, info_topic_of

_PERIOD = rospy.Duration.from_sec(0.2)
_KEPT = 30


class StereoPair(TfCamera):
    """Follows the images `left` and `right`, each with the `camera_info` beside it."""

    def __init__(self, node: Node, out: HeadsetTopics, left: str, right: str, world: str) -> None:
        super().__init__(node, out, left, world)
        self._source = node.settings.source
        self._topics = self.topic, rospy.resolve_name(right)
        self._lock = threading.Lock()
        self._images: list[deque[tuple[float, Image]]] = [deque(maxlen=_KEPT), deque(maxlen=_KEPT)]
        self._infos: dict[int, CameraInfo] = {}
        self._matcher: tuple[list[Any], StereoMatcher] | None = None
        for side, topic in enumerate(self._topics):
            node.subscribe(info_topic_of(topic), CameraInfo, partial(self._infos.__setitem__, side), 1)
            node.subscribe(topic, Image, partial(self._on_image, side), _KEPT)
        rospy.Timer(_PERIOD, node.guarded(self._match))

    def _on_image(self, side: int, image: Image) -> None:
        with self._lock:
            self._images[side].append((0.0 if side else self.taken(image), image))

    def _match(self, _: Any) -> None:
        if (pair := self._newest_pair()) is not None:
            taken, *images = pair
            left, right = map(grey_of, images, self._topics)
            frame = self._calibrated().frame(taken, left, right, self.pose_of(images[0]))
            self.out.on_frame(frame, is_near=False)

    def _newest_pair(self) -> tuple[float, Image, Image] | None:
        skew = self._source.stereo_skew
        with self._lock:
            left, right = self._images
            stamps = [[image.header.stamp.to_sec() for _, image in side] for side in self._images]
            if pairs := pair_by_time(stamps[0], stamps[1], skew):
                i, j = pairs[-1]
                self.skipped["unsynchronised"] += i + 1 - len(pairs)
                newest = *left[i], right[j][1]
                self._images = [deque(list(side)[k + 1 :], _KEPT) for side, k in ((left, i), (right, j))]
                return newest
            if len(left) < _KEPT:
                return None
            self.skipped["unsynchronised"] += len(left)
            left.clear()
        raise InputError(
            f"no image on {self._topics[1]} is within {skew:g} s of one on {self.topic}. "
            "Trigger both cameras together, or raise source.stereo_skew."
        )

    def _calibrated(self) -> StereoMatcher:
        for side, topic in enumerate(self._topics):
            if side not in self._infos:
                self.skipped["no camera_info"] += 1
                raise InputError(f"nothing has come on {info_topic_of(topic)}. Publish it.")
        infos = self._infos[0], self._infos[1]
        values = [(info.width, info.height, info.D, info.K, info.R, info.P) for info in infos]
        if self._matcher is None or self._matcher[0] != values:
            left, right = map(calibration_of, infos, self._topics)
            self._matcher = values, StereoMatcher(left, right, self._source.stereo_nearest)
        return self._matcher[1]
