"""The ROS nodes behind the bridge: `bulk` checks depth frames and publishes a map, `echo` returns pings."""

import io
import sys

import rospy
from std_msgs.msg import Int32
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker

from benchmarks.bridge import streams
from holocell.bridge.codec.tuning import tune_process
from holocell.bridge.ros.raw import raw_class
from holocell.msg import DepthFrame


def _echo() -> None:
    pongs = rospy.Publisher(streams.PONG, Int32, queue_size=100, tcp_nodelay=True)
    rospy.Subscriber(streams.PING, Int32, pongs.publish, tcp_nodelay=True)
    rospy.Service(streams.ECHO_READY, Trigger, lambda _: (True, ""))


def _bulk() -> None:
    images, intact = streams.images(), set()

    def check(frame: DepthFrame) -> None:
        if (frame.ranges.data, frame.brightness.data) == images:
            intact.add(frame.header.stamp.secs)

    rospy.Subscriber(streams.DEPTH, DepthFrame, check, buff_size=4 << 20)

    # Serialised once, to leave the CPU to the bridge.
    wire = io.BytesIO()
    streams.marker().serialize(wire)
    marker = raw_class(Marker)().deserialize(wire.getvalue())
    maps = rospy.Publisher(streams.MAP, type(marker), queue_size=10)
    rospy.Timer(rospy.Duration.from_sec(1 / streams.MAP_HZ), lambda _: maps.publish(marker))
    rospy.Service(streams.COUNT_FRAMES, Trigger, lambda _: (True, str(len(intact))))


if __name__ == "__main__":
    tune_process()
    rospy.init_node(sys.argv[1])
    {"echo": _echo, "bulk": _bulk}[sys.argv[1]]()
    rospy.spin()
