"""The `depth_ingest` node: every source becomes checked frames and poses, on the cell's clock."""

import heapq
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import rospy
from sensor_msgs.msg import Image
from std_srvs.srv import SetBool, SetBoolRequest, SetBoolResponse

import holocell.msg as msg
from holocell.errors import FileError, InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.hl2ss.live import LiveHeadset
from holocell.formats.recording import Recording
from holocell.formats.scan_sources import open_recording
from holocell.formats.sender_clock import SenderClock
from holocell.formats.wearer import Wearer
from holocell.formats.wearer_files import read_wearer, wearer_file_of
from holocell.nodes.depth_camera import DepthCamera
from holocell.nodes.depth_messages import FrameDecoder
from holocell.nodes.headset_topics import NEAR_QUEUE, QUEUE, HeadsetTopics
from holocell.nodes.near_camera import NearCamera
from holocell.nodes.runtime import OK, WARN, Node
from holocell.nodes.stereo_pair import StereoPair
from holocell.nodes.tf_camera import TfCamera

_LONGEST_PAUSE = 0.2
_MOST_SENDERS = 16
_PLAYED = "~played"
_MODES = ("long_throw", "ahat")


class DepthIngest(Node):
    """Takes frames sent over the bridge, and one of `~recording`, `~hl2ss` and `~depth_topic`."""

    def __init__(self) -> None:
        super().__init__()
        given = {name: rospy.get_param(f"~{name}", "") for name in ("recording", "hl2ss", "depth_topic")}
        if len(named := [name for name, value in given.items() if value]) > 1:
            raise InputError(f"{' and '.join(named)} each have a world of their own. Give one of them.")
        self._out = HeadsetTopics(self)
        self._recording = open_recording(Path(given["recording"])) if given["recording"] else None
        self._live: LiveHeadset | TfCamera | None = None
        if (mode := rospy.get_param("~depth_mode", _MODES[0])) not in _MODES:
            raise InputError(f"depth_mode is {mode!r}. Give {' or '.join(_MODES)}.")
        brightness = rospy.get_param("~brightness_topic", "")
        if brightness and (not given["depth_topic"] or rospy.get_param("~right_topic", "")):
            raise InputError("brightness_topic needs a depth camera. Give depth_topic, and no right_topic.")
        if given["hl2ss"]:
            self._live = self._connect(given["hl2ss"], mode)
        elif given["depth_topic"]:
            info, world = rospy.get_param("~camera_info_topic", ""), rospy.get_param("~depth_world", "world")
            if right := rospy.get_param("~right_topic", ""):
                self._live = StereoPair(self, self._out, given["depth_topic"], right, world)
            elif brightness:
                self._live = NearCamera(self, self._out, given["depth_topic"], info, world, brightness)
                self._live.is_near = mode == "ahat"
            else:
                self._live = DepthCamera(self, self._out, given["depth_topic"], info, world)
        self._faults: dict[str, str] = {}
        self._clocks: dict[str, SenderClock] = {}
        self._decoder = FrameDecoder("headset/rays")
        self.subscribe("headset/rays", Image, self._decoder.add_rays, queue_size=None)
        self.subscribe("headset/depth", msg.DepthFrame, self._on_depth, queue_size=QUEUE)
        self._near_decoder = FrameDecoder("headset/near_rays")
        self.subscribe("headset/near_rays", Image, self._near_decoder.add_rays, queue_size=None)
        self.subscribe("headset/near_depth", msg.DepthFrame, self._on_near_depth, queue_size=NEAR_QUEUE)
        rospy.Service("headset/set_near", SetBool, self._set_near)

    def spin(self) -> None:
        if self._recording is not None:
            self.guarded(self._play)(self._recording)
        super().spin()

    def health(self) -> tuple[int, str, dict[str, Any]]:
        far, near = self._out.far.count, self._out.near.count
        values: dict[str, Any] = {"frames": far, "near frames": near}
        skipped = self._recording.skipped if self._recording is not None else Counter()
        if self._live is not None:
            skipped = self._live.skipped
            values["clock offset"] = f"{self._live.clock.offset:.3f}"
            self._log_changes(dict(self._live.faults))
        values |= {f"skipped, {reason}": count for reason, count in dict(skipped).items()}
        if self._faults:
            return WARN, self._faults[min(self._faults)], values | self._faults
        return OK, f"{far + near} frames" if far + near else "waiting for depth", values

    def _log_changes(self, faults: dict[str, str]) -> None:
        for stream, fault in faults.items():
            if self._faults.get(stream) != fault:
                rospy.logwarn(f"{rospy.get_name()}: {fault}")
        for stream in self._faults.keys() - faults.keys():
            rospy.loginfo(f"{rospy.get_name()}: {stream} is working again")
        self._faults = faults

    def _connect(self, address: str, mode: str) -> LiveHeadset:
        headset = LiveHeadset(address, self.settings.headset, self._out, rospy.get_time)
        headset.is_near = mode == "ahat"
        headset.start()
        rospy.on_shutdown(headset.stop)
        return headset

    def _set_near(self, request: SetBoolRequest) -> SetBoolResponse:
        if not isinstance(self._live, LiveHeadset | NearCamera):
            return SetBoolResponse(
                False,
                "this source has no depth modes. Launch with hl2ss:=HOST or brightness_topic:=TOPIC.",
            )
        self._live.is_near = bool(request.data)
        return SetBoolResponse(True, "AHAT: the map gets no frames" if request.data else "Long Throw")

    def _on_depth(self, message: msg.DepthFrame) -> None:
        self._out.on_frame(self._received(message, self._decoder), is_near=False)

    def _on_near_depth(self, message: msg.DepthFrame) -> None:
        sizes = [(image.width, image.height) for image in (message.ranges, message.brightness)]
        if not message.brightness.data or sizes[0] != sizes[1]:
            raise InputError("a near frame needs a brightness image of the depth image's size. Send both.")
        self._out.on_frame(self._received(message, self._near_decoder), is_near=True)

    def _received(self, message: msg.DepthFrame, decoder: FrameDecoder) -> DepthFrame:
        arrival, sender = rospy.get_time(), message.header.frame_id
        frame = decoder.decode(message)
        if sender not in self._clocks and len(self._clocks) >= _MOST_SENDERS:
            self._clocks.clear()
        clock = self._clocks.setdefault(sender, SenderClock(self.settings.headset.longest_delay))
        return replace(frame, time=clock.ours(frame.time, arrival))

    def _play(self, recording: Recording) -> None:
        is_near = recording.kind.endswith("AHAT")
        if is_near:
            rospy.logwarn(f"{recording.path}: AHAT is not mapped. It plays once depth/near_frames is read.")
        topic, wearer = self._out.near if is_near else self._out.far, self._wearer_of(recording)
        while topic.publisher.get_num_connections() == 0:
            rospy.sleep(0.05)
        last_time, due = None, rospy.get_time()
        samples: Any = heapq.merge(recording, wearer, key=lambda sample: sample.time)
        for count, sample in islice(enumerate(samples, 1), rospy.get_param(_PLAYED, 0), None):
            if last_time is not None:
                due += min(max(sample.time - last_time, 0.0), _LONGEST_PAUSE)
                rospy.sleep(due - rospy.get_time())
            last_time = sample.time
            if isinstance(sample, DepthFrame):
                self._out.on_frame(replace(sample, time=rospy.get_time()), is_near)
                rospy.set_param(_PLAYED, count)  # A restart must not play it into the scan twice.
            else:
                self._out.on_wearer(replace(sample, time=rospy.get_time()))
        if wearer:
            self._out.on_wearer(Wearer(rospy.get_time(), None, None, None, None))
        for warning in recording.warnings:
            rospy.logwarn(warning)
        rospy.loginfo(f"played {topic.count} frames of {recording.path}")

    def _wearer_of(self, recording: Recording) -> list[Wearer]:
        try:
            return read_wearer(path)[0] if (path := wearer_file_of(recording)) else []
        except FileError as error:
            self.report(error)  # The depth is still good.
            return []


main = DepthIngest.main
