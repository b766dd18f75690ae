"""A sensor's first frame may overtake its ray table, on however many sensors have come before."""

import threading

import numpy as np
from std_msgs.msg import Header

from holocell.formats.depth_frame import DepthFrame
from holocell.nodes.depth_messages import FrameDecoder, frame_message
from holocell.nodes.messages import image_message


def test_every_new_sensor_is_waited_for(ros):
    rays = np.tile(np.float32([0, 0, 1]), (2, 2, 1))
    frame, decoder = DepthFrame(0.0, rays, np.ones((2, 2), np.float32), np.eye(4)), FrameDecoder("rays")
    for number in range(40):
        header = Header(frame_id=f"sensor_{number}")
        threading.Timer(0.005, decoder.add_rays, [image_message(header, rays, "32FC3")]).start()
        assert np.array_equal(decoder.decode(frame_message(header, frame)).rays, rays)
