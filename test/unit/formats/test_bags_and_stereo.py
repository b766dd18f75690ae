"""Every recording here looks at one patterned wall, the plane z = 2, from a camera that moves and turns."""

import cv2
import numpy as np
import pytest
import yaml
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy import ndimage

from holocell.errors import FileError, ScanError
from holocell.formats.camera_info import Camera, write_camera_info
from holocell.formats.scan_sources import open_recording, open_source
from holocell.formats.tf_tree import TfTree
from holocell.formats.tum import write_tum
from holocell.geometry.transforms import apply, from_xyz_rpy, invert, quaternion_of, rotate
from holocell.settings.source import SourceSettings

CAMERA = Camera(240, 160, 220, 220, 121, 79)
RAYS = CAMERA.rays()
BASELINE = 0.12
HEAD_FROM_OPTICAL = from_xyz_rpy((0.02, 0.05, 0.1), (0.1, 0, 0.2))
PATTERN = ndimage.gaussian_filter(np.random.default_rng(0).normal(128, 200, (600, 600)), 1.2)
TIMES = (10.05, 10.15, 10.25)


def pose_at(time):
    return from_xyz_rpy((0.3 * (time - 10), 0, 0), (0, 0.4 * (time - 10), 0)) @ HEAD_FROM_OPTICAL


def ranges_from(pose):
    return (2 - pose[2, 3]) / rotate(pose, RAYS)[..., 2]


def image_from(pose, side):
    pose = pose @ from_xyz_rpy((side * BASELINE, 0, 0))
    spots = apply(pose, RAYS * ranges_from(pose)[..., None])
    grey = ndimage.map_coordinates(PATTERN, np.moveaxis(spots[..., :2], 2, 0) * 100 + 300, order=1)
    return np.where(spots[..., 1] < -0.5, 128, grey).clip(0, 255).astype(np.uint8)  # A blank band on top.


def projection(side):
    return (CAMERA.matrix() @ np.c_[np.eye(3), (-side * BASELINE, 0, 0)]).ravel()


def wall_errors(recording):
    return np.abs(np.concatenate([frame.points() for frame in recording])[:, 2] - 2)


class Recorder:
    def __init__(self, ros=1):
        self.ros, self.messages = ros, []
        self.store = get_typestore(Stores.ROS1_NOETIC if ros == 1 else Stores.ROS2_HUMBLE)
        if "tf2_msgs/msg/TFMessage" not in self.store.types:
            text = "geometry_msgs/TransformStamped[] transforms"
            self.store.register(get_types_from_msg(text, "tf2_msgs/msg/TFMessage"))

    def make(self, kind, *values):
        return self.store.types[kind.replace("/", "/msg/")](*values)

    def header(self, time, frame="optical"):
        stamp = self.make("builtin_interfaces/Time", int(time), round(time % 1 * 1e9))
        return self.make("std_msgs/Header", *[0] * (self.ros == 1), stamp, frame)

    def add(self, topic, time, kind, *values):
        self.messages.append((time, topic, self.make(kind, *values)))

    def tf(self):
        links = [("/tf_static", 1, "head", "optical", HEAD_FROM_OPTICAL)]
        links += [
            ("/tf", t, "/map", "head", pose_at(t) @ invert(HEAD_FROM_OPTICAL))
            for t in np.linspace(10, 10.3, 8)
        ]
        for topic, time, parent, child, pose in links:
            place = self.make("geometry_msgs/Vector3", *pose[:3, 3])
            move = self.make(
                "geometry_msgs/Transform", place, self.make("geometry_msgs/Quaternion", *quaternion_of(pose))
            )
            link = self.make("geometry_msgs/TransformStamped", self.header(time, parent), child, move)
            self.add(topic, time, "tf2_msgs/TFMessage", [link])
        return self

    def info(self, space, side=0):
        lens = ("plumb_bob", np.zeros(5), CAMERA.matrix().ravel(), np.eye(3).ravel(), projection(side))
        roi = self.make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
        self.add(
            f"{space}/camera_info", 10, "sensor_msgs/CameraInfo", self.header(10), 160, 240, *lens, 0, 0, roi
        )

    def image(self, topic, time, pixels, encoding):
        layout = (160, 240, encoding, 0, 240 * pixels.itemsize)
        self.add(topic, time, "sensor_msgs/Image", self.header(time), *layout, pixels.ravel().view(np.uint8))

    def depth(self, space="/depth", encoding="16UC1"):
        self.info(space)
        for time in (*TIMES, 12):
            depth = (ranges_from(pose_at(min(time, 10.3))) * RAYS[..., 2]).astype(np.float32)
            pixels = depth if encoding == "32FC1" else np.rint(1000 * depth).astype(np.uint16)
            if encoding == "png":
                data = np.r_[np.zeros(12, np.uint8), cv2.imencode(".png", pixels)[1].ravel()]
                packed = (self.header(time), "16UC1; compressedDepth png", data)
                self.add(f"{space}/image/compressedDepth", time, "sensor_msgs/CompressedImage", *packed)
            else:
                self.image(f"{space}/image", time, pixels, encoding)
        return self

    def clouds(self, rows):
        names = [self.make("sensor_msgs/PointField", name, 4 * i, 7, 1) for i, name in enumerate("xyz")]
        for time in TIMES:
            points = np.ones((160, 240, 4), np.float32)
            points[..., :3] = RAYS * ranges_from(pose_at(time))[..., None]
            points[0] = np.nan
            width = 160 * 240 // rows
            layout = (rows, width, names, False, 16, 16 * width, points.ravel().view(np.uint8), False)
            self.add("/points", time, "sensor_msgs/PointCloud2", self.header(time), *layout)
        return self

    def save(self, path, **options):
        writer = rosbag1.Writer(path) if self.ros == 1 else rosbag2.Writer(path, version=9, **options)
        pack, links = self.store.serialize_ros1 if self.ros == 1 else self.store.serialize_cdr, {}
        with writer:
            for time, topic, message in sorted(self.messages, key=lambda each: each[0]):
                if topic not in links:
                    links[topic] = writer.add_connection(topic, message.__msgtype__, typestore=self.store)
                writer.write(links[topic], round(time * 1e9), pack(message, message.__msgtype__))
        return path


@pytest.mark.parametrize(
    ("ros", "encoding", "options"),
    [
        (1, "16UC1", {}),
        (1, "png", {}),
        (2, "32FC1", {}),
        (2, "16UC1", {"storage_plugin": rosbag2.StoragePlugin.MCAP}),
    ],
)
def test_depth_is_posed_by_tf(tmp_path, ros, encoding, options):
    recording = open_recording(Recorder(ros).tf().depth(encoding=encoding).save(tmp_path / "walk", **options))
    assert (len(recording), recording.skipped) == (3, {"no pose": 1})
    for _ in range(2):
        assert wall_errors(recording).max() < 0.001


def test_organised_clouds_are_frames_and_others_are_merged(tmp_path):
    assert wall_errors(open_recording(Recorder().tf().clouds(160).save(tmp_path / "a"))).max() < 0.001
    merged = open_source(Recorder().tf().clouds(1).save(tmp_path / "b"), SourceSettings())
    assert np.abs(merged.shape.points[:, 2] - 2).max() < 0.001
    assert np.allclose(merged.shape.eyes[0], pose_at(TIMES[0])[:3, 3], atol=1e-4)
    assert merged.skipped == {"not finite": 3 * 240}


def test_doubtful_bags_are_refused_with_the_remedy(tmp_path):
    two = Recorder().tf().depth("/a").depth("/b").save(tmp_path / "two")
    with pytest.raises(FileError, match="topic: /a/image"):
        open_recording(two)
    assert len(open_recording(two, SourceSettings(topic="/b/image"))) == 3
    unposed = Recorder().depth().save(tmp_path / "unposed")
    with pytest.raises(FileError, match="no pose for the frame 'optical'"):
        open_recording(unposed)
    assert len(open_recording(unposed, SourceSettings(fixed_frame="optical"))) == 4
    with pytest.raises(ScanError, match="no depth images"):
        open_recording(Recorder().tf().save(tmp_path / "bare"))
    two.write_bytes(two.read_bytes()[:100_000])
    with pytest.raises(FileError, match="rosbag reindex"):
        open_recording(two)


def test_a_slow_tf_link_holds_only_while_it_does_not_move():
    tree = TfTree()
    for time, x in enumerate((1, 1, 1.5)):
        tree.add("map", "odom", time, (x, 0, 0, 0, 0, 0, 1), False)
    assert tree.at("odom", "map", 0.5)[0, 3] == -1
    assert tree.at("map", "odom", 1.5) is None and tree.at("map", "odom", 2.5) is None


def stereo_folder(folder, lags=(0, 0.001, 0.03)):
    for side, name in enumerate(("left", "right")):
        (folder / name).mkdir()
        write_camera_info(path := folder / f"{name}.yaml", CAMERA)
        document = yaml.safe_load(path.read_text())
        document["projection_matrix"]["data"] = projection(side).tolist()
        path.write_text(yaml.safe_dump(document))
        for time, lag in zip(TIMES, lags, strict=True):
            cv2.imwrite(str(folder / name / f"{time + side * lag:.6f}.png"), image_from(pose_at(time), side))
    write_tum(folder / "poses.tum", [(time, pose_at(time)) for time in TIMES])
    return folder


def stereo_bag(folder):
    recorder = Recorder().tf()
    for side, space in enumerate(("/stereo/left", "/stereo/right")):
        recorder.info(space, side)
        for time, lag in zip(TIMES, (0, 0.001, 0.03), strict=True):
            recorder.image(f"{space}/image_raw", time + side * lag, image_from(pose_at(time), side), "mono8")
    return recorder.save(folder / "walk.bag")


@pytest.mark.parametrize("write", [stereo_folder, stereo_bag])
def test_stereo_finds_the_wall_and_drops_the_unsynchronised_pair(tmp_path, write):
    recording = open_recording(write(tmp_path))
    assert (len(recording), recording.skipped) == (2, {"unsynchronised": 1})
    assert "30.0 ms off" in recording.warnings[0]
    errors = wall_errors(recording)
    # A pixel of disparity is 14 cm here.
    assert len(errors) > 0.6 * 2 * 240 * 160 and np.median(errors) < 0.025 and errors.max() < 2 * 0.14
    for frame in recording:
        pose = frame.scan_from_sensor
        is_blank = apply(pose, RAYS * ranges_from(pose)[..., None])[..., 1] < -0.55
        assert is_blank.any() and not frame.ranges[is_blank].any()


def test_swapped_or_unsynchronised_cameras_are_refused(tmp_path):
    stereo_folder(tmp_path, (0.03,) * 3)
    with pytest.raises(ScanError, match="3 unsynchronised"):
        open_recording(tmp_path)
    left, right = tmp_path / "left.yaml", tmp_path / "right.yaml"
    texts = left.read_text(), right.read_text()
    left.write_text(texts[1])
    right.write_text(texts[0])
    with pytest.raises(FileError, match="swapped"):
        open_recording(tmp_path)
