"""The `aruco_tracker` node: a hand-held robot's pose, from an ArUco board that its camera sees."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header

from holocell.errors import AlignmentError, InputError
from holocell.formats.aruco_board import read_board
from holocell.formats.camera_info import read_camera_info
from holocell.formats.handheld_calibration import read_camera_from_markers
from holocell.formats.sensor_messages import calibration_of, grey_of
from holocell.geometry.transforms import from_xyz_rpy
from holocell.nodes.messages import pose_message
from holocell.nodes.runtime import OK, WARN, Node
from holocell.tracking.board_pose import BoardPose, BoardTracker

_SILENT_AFTER = 1.0  # [s]


class ArucoTracker(Node):
    """Publishes `aruco/pose` in the board's frame: the camera's, or with `~calibration` the markers'.

    `~tilt` is how far the board is raised from level about its x [rad]. It is taken out, so that z is up.
    """

    def __init__(self) -> None:
        super().__init__()
        if not (board := rospy.get_param("~board", "")):
            raise InputError("~board is not set. Give the YAML file that `holocell board` writes.")
        self._board = read_board(Path(board))
        calibration = rospy.get_param("~calibration", "")
        self._camera_from_body = read_camera_from_markers(Path(calibration)) if calibration else np.eye(4)
        if not abs(tilt := float(rospy.get_param("~tilt", 0.0))) <= math.pi + 0.01:
            raise InputError(f"the board's tilt is {tilt:g}. Give radians: 0 on a table, 1.571 on a wall.")
        self._level_from_board = from_xyz_rpy((0, 0, 0), (tilt, 0, 0))
        frame = rospy.get_param("~frame", "board")
        self._frame = frame[1:] if frame.startswith("/") else self.frame(frame)
        self._topic = rospy.get_param("~image", "camera/image_raw")
        raw_topic = self._topic.removesuffix("/compressed")
        folder, slash, self._image_name = raw_topic.rpartition("/")
        self._info_topic = f"{folder}{slash}camera_info"
        self._tracker: BoardTracker | None = None
        self._result: BoardPose | str = "no pose yet"
        self._heard, self._refused = -math.inf, 0
        self._pose = rospy.Publisher("aruco/pose", PoseStamped, queue_size=5, tcp_nodelay=True)
        if lens := rospy.get_param("~camera_info", ""):
            self._tracker = BoardTracker(self._board, read_camera_info(Path(lens)), self.settings.board)
        else:
            self.subscribe(self._info_topic, CameraInfo, self._on_info, 1)
        self.subscribe(self._topic, Image if raw_topic == self._topic else CompressedImage, self._on_image, 1)

    def health(self) -> tuple[int, str, dict[str, Any]]:
        result, values = self._result, {"views refused": self._refused}
        if rospy.get_time() - self._heard > _SILENT_AFTER:
            return WARN, f"no images on {self._topic}", values
        if isinstance(result, str):
            return WARN, result, values
        quality = {
            "markers": result.markers,
            "error [pixels]": round(result.error, 2),
            "position bound [m]": round(result.position_bound, 4),
        }
        return OK, "tracking", {**values, **quality}

    def _on_info(self, message: CameraInfo) -> None:
        try:
            camera = calibration_of(message, self._image_name).camera
        except InputError as error:
            self._tracker = None
            raise InputError(f"{self._info_topic}: {error}. Calibrate the camera.") from error
        if self._tracker is None or camera != self._tracker.camera:
            self._tracker = BoardTracker(self._board, camera, self.settings.board)

    def _on_image(self, message: Image | CompressedImage) -> None:
        self._heard = rospy.get_time()
        if (tracker := self._tracker) is None:
            self._result = f"no calibration on {self._info_topic}. Publish it, or set ~camera_info."
            return
        if message.header.stamp.is_zero():
            raise InputError(f"{self._topic}: an image has no stamp. Stamp it with the time of exposure.")
        try:
            self._result = found = tracker.locate(grey_of(message, self._topic))
        except AlignmentError as refusal:
            self._result, self._refused = str(refusal), self._refused + 1
            return
        header = Header(stamp=message.header.stamp, frame_id=self._frame)
        level_from_camera = self._level_from_board @ found.board_from_camera
        self._pose.publish(header, pose_message(level_from_camera @ self._camera_from_body))


main = ArucoTracker.main
