"""Filling a running cell with the most that the page must draw. Run as a script, it publishes the cloud."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from holocell.client import CellClient
from holocell.client.editing import Region

VOXELS = 50_000
POINTS = 500_000
# With no GPU a frame takes a second. With this in the page, every call is still made but draws nothing.
SPARE_THE_RASTERISER = """window.mostPoints = 0;
for (const [name, countAt] of [["drawArrays", 2], ["drawElements", 1], ["drawElementsInstanced", 4]]) {
    const draw = WebGL2RenderingContext.prototype[name];
    WebGL2RenderingContext.prototype[name] = function (...given) {
        if (given[0] === this.POINTS) window.mostPoints = Math.max(window.mostPoints, given[countAt]);
        if (!window.drawsAll) given[countAt] = 0;
        draw.apply(this, given);
    };
}
"""
ON_SCREEN = """([point, frame]) => {
    const { stage } = holocell;
    const box = stage.renderer.domElement.getBoundingClientRect();
    stage.camera.updateMatrixWorld();
    const place = stage[frame].localToWorld(stage.focus.clone().set(...point));
    const { x, y } = place.project(stage.camera);
    return [box.left + (box.width * (1 + x)) / 2, box.top + (box.height * (1 - y)) / 2];
}"""


@contextmanager
def crowded(client: CellClient, master_uri: str) -> Iterator[None]:
    """Add 50,000 voxels under the demo arm's floor, and publish a 500,000-point cloud, for a while."""
    client.scene.add_voxels(Region.box((0, 0, -0.75), (2.19, 2.19, 1.29)))
    try:
        with published_cloud(master_uri, POINTS):
            yield
    finally:
        client.scene.undo()


@contextmanager
def published_cloud(master_uri: str, count: int) -> Iterator[None]:
    """Publish a cloud of `count` points as the scan, for a while."""
    environment = {name: value for name, value in os.environ.items() if name != "ROS_HOSTNAME"}
    environment |= {"ROS_MASTER_URI": master_uri, "ROS_IP": "127.0.0.1"}
    command = [sys.executable, "-P", __file__, str(count)]
    with subprocess.Popen(command, env=environment) as publisher:
        try:
            yield
        finally:
            publisher.kill()


def _publish_cloud(count: int) -> None:
    import rospy
    from sensor_msgs.msg import PointCloud2, PointField

    rospy.init_node("crowding", anonymous=True, disable_rosout=True)
    points = np.random.default_rng(0).uniform((-4, -2, -1.5), (0, 2, -1.4), (count, 3)).astype("<f4")
    fields = [PointField(name, 4 * place, PointField.FLOAT32, 1) for place, name in enumerate("xyz")]
    cloud = PointCloud2(None, 1, count, fields, False, 12, 12 * count, points.tobytes(), True)
    cloud.header.frame_id = "cell/scan"
    publisher = rospy.Publisher("/cell/scan/cloud", PointCloud2, latch=True, queue_size=1)
    publisher.publish(cloud)
    rospy.spin()


if __name__ == "__main__":
    _publish_cloud(int(sys.argv[1]))
