"""AHAT depth that was sent as H.264 or HEVC video, in steps of 4 mm."""

import tempfile
from collections.abc import Callable, Generator, Iterable

import numpy as np

from holocell.errors import InputError
from holocell.formats.ray_tables import AHAT_SHAPE

_HEVC, _MILLIMETRES_A_LEVEL = 3, 4
_START_CODES = (b"\0\0\1", b"\0\0\0\1")


class DepthVideo:
    """The pictures of a stream by number, which is quick when they are asked for in order.

    OpenCV gives the luma plane unchanged but not the chroma, so there is no brightness.
    """

    def __init__(self, blocks: Callable[[], Iterable[bytes]], profile: int) -> None:
        self._blocks = blocks
        self._suffix = ".hevc" if profile == _HEVC else ".h264"
        self._pictures = self._decode()
        self._next = 0

    def count(self) -> int:
        """Return how many pictures can be decoded."""
        return sum(1 for _ in self._decode())

    def depth(self, number: int) -> np.ndarray:
        """Return a picture as millimetres."""
        if number < self._next:
            self._pictures, self._next = self._decode(), 0
        for luma in self._pictures:
            self._next += 1
            if self._next > number:
                return luma.astype(np.uint16) * _MILLIMETRES_A_LEVEL
        raise InputError("the video ends before this frame")

    def _decode(self) -> Generator[np.ndarray, None, None]:
        import cv2

        with tempfile.NamedTemporaryFile(suffix=self._suffix) as file:
            file.writelines(self._blocks())
            file.flush()
            file.seek(0)
            # FFmpeg goes by content, and would follow a playlist to other files.
            if not file.read(4).startswith(_START_CODES):
                return
            # OpenCV warns at every picture that it is left unconverted.
            cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_ERROR)
            capture = cv2.VideoCapture(file.name, cv2.CAP_FFMPEG, [cv2.CAP_PROP_CONVERT_RGB, 0])
            try:
                while (picture := capture.read()[1]) is not None and picture.shape == AHAT_SHAPE:
                    yield picture
            finally:
                capture.release()
