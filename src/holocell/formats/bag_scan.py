"""A bag's depth images, point clouds or stereo pairs, posed by its tf."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from holocell.errors import FileError, InputError, ScanError
from holocell.formats.bag_file import Bag
from holocell.formats.bag_topics import camera_of, choose_topics
from holocell.formats.depth_frame import DepthFrame
from holocell.formats.organised_cloud import GridLens
from holocell.formats.point_cloud import PointCloud
from holocell.formats.recording import DAMAGED, NO_POSE, Recording
from holocell.formats.sensor_messages import depth_of, grey_of, points_of, time_of
from holocell.formats.stereo import UNSYNCHRONISED, StereoMatcher, pair_by_time, unpaired_note
from holocell.formats.surface_files import Surface
from holocell.formats.tf_tree import TfTree
from holocell.geometry.transforms import apply, rotate
from holocell.settings.source import SourceSettings

_WORLDS = ("map", "world", "odom", "scan")
_GRAIN = 0.005  # [m]; clouds are merged to the finest spacing that a scan can have
_MERGE_AT = 2_000_000
_LENS_TRIES = 5


@dataclass(frozen=True)
class _Stamp:
    """Which message of its topic this is, and its header."""

    number: int
    time: float
    frame: str


_Posed = list[tuple[_Stamp, np.ndarray]]


def read_bag(path: Path, settings: SourceSettings) -> Recording | Surface:
    """Open a bag. Clouds that are no camera's images are merged into one, and all else is a recording."""
    bag = Bag(path)
    choice = choose_topics(bag, settings.topic)
    topic = choice.topics[0]
    tree, stamps, skipped = _survey(bag, choice.topics)
    warnings = [f"{path}: skipped {skipped[DAMAGED]} damaged message(s)."] if skipped[DAMAGED] else []
    partners: dict[int, int] = {}
    if choice.kind == "stereo":
        left, right = ([stamp.time for stamp in stamps[name]] for name in choice.topics)
        pairs = pair_by_time(left, right, settings.stereo_skew)
        skipped[UNSYNCHRONISED], note = unpaired_note(path, left, right, settings.stereo_skew)
        if not pairs:
            raise ScanError(f"the scan is empty: {note}")
        warnings += [note] if skipped[UNSYNCHRONISED] else []
        partners = {stamps[topic][i].number: stamps[choice.topics[1]][j].number for i, j in pairs}
        stamps[topic] = [stamps[topic][i] for i, _ in pairs]
    try:
        fixed = _fixed_frame(tree, stamps[topic], settings.fixed_frame.lstrip("/"), choice.kind == "cloud")
        posed = [(s, pose) for s in stamps[topic] if (pose := tree.at(fixed, s.frame, s.time)) is not None]
        if not posed:
            raise InputError(
                f"the scan is empty: tf gives no message on {topic} a pose in {fixed!r}. Record /tf at ten a "
                "second or more, on the sensor's clock, and /tf_static."
            )
        read: Callable[[_Stamp, np.ndarray], DepthFrame] | None
        if choice.kind == "stereo":
            cameras = [camera_of(bag, name) for name in choice.topics]
            matcher = StereoMatcher(cameras[0], cameras[1], settings.stereo_nearest)
            read = partial(_stereo_frame, bag, choice.topics, matcher, partners)
        elif choice.kind == "depth":
            read = partial(_depth_frame, bag, topic, camera_of(bag, topic).camera.rays())
        else:
            lens = _lens_of(bag, topic, posed)
            read = partial(_cloud_frame, bag, topic, lens) if lens else None
    except InputError as error:
        raise FileError(f"{path}: {error}") from error
    skipped[NO_POSE] = len(stamps[topic]) - len(posed)
    if len(posed) > 1 and posed[0][0].frame != fixed and all(np.allclose(p, posed[0][1]) for _, p in posed):
        warnings.append(
            f"{path}: the sensor never moves in {fixed!r}. If it did, record its tracking on /tf."
        )
    kind = f"ROS bag ({topic} in {fixed})"
    recording = Recording(
        path, kind, [partial(read, *each) for each in posed] if read else [], skipped, warnings
    )
    if read:
        return recording
    cloud, lost = _merged(bag, topic, posed, fixed)
    return Surface(path, kind, cloud, None, dict(recording.skipped + lost), tuple(recording.warnings))


def _survey(bag: Bag, topics: tuple[str, ...]) -> tuple[TfTree, dict[str, list[_Stamp]], Counter[str]]:
    """Read all of tf, and the headers of the messages on `topics`."""
    tree, skipped, counts = TfTree(), Counter[str](), Counter[str]()
    stamps: dict[str, list[_Stamp]] = {topic: [] for topic in topics}
    tf = [topic for topic, kind in bag.topics.items() if kind == "TFMessage"]
    for topic, message in bag.messages([*topics, *tf]):
        if message is None:
            skipped[DAMAGED] += 1
        elif topic in stamps:
            stamps[topic].append(_Stamp(counts[topic], time_of(message), message.header.frame_id.lstrip("/")))
        else:
            for link in message.transforms:
                t, q = link.transform.translation, link.transform.rotation
                pose, is_static = (t.x, t.y, t.z, q.x, q.y, q.z, q.w), topic.endswith("tf_static")
                tree.add(link.header.frame_id, link.child_frame_id, time_of(link), pose, is_static)
        counts[topic] += 1
    return tree, stamps, skipped


def _fixed_frame(tree: TfTree, stamps: list[_Stamp], wanted: str, is_cloud: bool) -> str:
    if not stamps:
        raise InputError("the scan is empty: none of its messages can be read. Copy the bag again.")
    lineage = tree.lineage(stamps[0].frame)
    if wanted and tree.lineage(wanted)[-1] != lineage[-1]:
        raise InputError(
            f"tf does not join {lineage[0]!r} to {wanted!r}. Choose one of {', '.join(lineage)}."
        )
    if not wanted and len(lineage) == 1 and not (is_cloud and (len(stamps) == 1 or lineage[0] in _WORLDS)):
        raise InputError(
            f"tf has no pose for the frame {lineage[0]!r}. Record /tf and /tf_static, or if it stood "
            f"still, say so in a --settings file: `source: {{fixed_frame: {lineage[0]}}}`."
        )
    return wanted or lineage[-1]


def _name(bag: Bag, topic: str, stamp: _Stamp) -> str:
    return f"{bag.path}, {topic} at {stamp.time:.3f} s"


def _depth_frame(bag: Bag, topic: str, rays: np.ndarray, stamp: _Stamp, pose: np.ndarray) -> DepthFrame:
    source = _name(bag, topic, stamp)
    depth, forward = depth_of(bag.message(topic, stamp.number), source), rays[..., 2]
    if depth.shape != forward.shape:
        raise FileError(
            f"{source}: it has {depth.shape[1]} x {depth.shape[0]} pixels, but camera_info is for "
            f"{forward.shape[1]} x {forward.shape[0]}. Record the calibration of the same sensor mode."
        )
    ranges = np.divide(depth, forward, out=np.zeros(depth.shape, np.float32), where=forward > 0)
    return DepthFrame(stamp.time, rays, ranges, pose)


def _stereo_frame(
    bag: Bag,
    topics: tuple[str, ...],
    matcher: StereoMatcher,
    partners: dict[int, int],
    stamp: _Stamp,
    pose: np.ndarray,
) -> DepthFrame:
    left, right = (
        grey_of(bag.message(topic, number), _name(bag, topic, stamp))
        for topic, number in zip(topics, (stamp.number, partners[stamp.number]), strict=True)
    )
    return matcher.named_frame(_name(bag, topics[0], stamp), stamp.time, left, right, pose)


def _cloud(bag: Bag, topic: str, stamp: _Stamp) -> PointCloud:
    return points_of(bag.message(topic, stamp.number), _name(bag, topic, stamp))


def _lens_of(bag: Bag, topic: str, posed: _Posed) -> GridLens | None:
    """A sensor's first clouds are often blank, so try a few."""
    for stamp, _ in posed[:: 1 + len(posed) // _LENS_TRIES]:
        try:
            if lens := GridLens.fitted(_cloud(bag, topic, stamp), np.zeros(3)):
                return lens
        except FileError:
            continue
    return None


def _cloud_frame(bag: Bag, topic: str, lens: GridLens, stamp: _Stamp, pose: np.ndarray) -> DepthFrame:
    cloud = _cloud(bag, topic, stamp)
    if (cloud.rows, 3 * len(cloud.points)) != (len(lens.rays), lens.rays.size):
        raise FileError(
            f"{_name(bag, topic, stamp)}: its size differs from the others'. Keep one sensor mode."
        )
    return lens.frame(cloud, stamp.time, pose)


def _merged(bag: Bag, topic: str, posed: _Posed, fixed: str) -> tuple[PointCloud, Counter[str]]:
    """Join the clouds as rows of point, normal and eye, thinning them whenever they have doubled."""
    blocks, limit, lost = [np.empty((0, 9))], _MERGE_AT, Counter[str]()
    for stamp, pose in posed:
        try:
            cloud = _cloud(bag, topic, stamp)
        except FileError:
            lost[DAMAGED] += 1
            if lost[DAMAGED] == len(posed):
                raise
            continue
        kept = np.isfinite(cloud.points).all(axis=1)
        lost["not finite"] += int((~kept).sum())
        kept &= cloud.points.any(axis=1)
        points = apply(pose, cloud.points[kept])
        normals = np.zeros(points.shape) if cloud.normals is None else rotate(pose, cloud.normals[kept])
        blocks.append(np.hstack([points, normals, np.broadcast_to(pose[:3, 3], points.shape)]))
        if sum(map(len, blocks)) > limit:
            rows = np.concatenate(blocks)
            cells = np.floor(rows[:, :3] / _GRAIN).astype(np.int64) % 2**21 @ (2**42, 2**21, 1)
            blocks = [rows[np.unique(cells, return_index=True)[1]]]
            limit = max(limit, 2 * len(blocks[0]))
    points, normals, eyes = np.hsplit(np.concatenate(blocks), 3)
    # The origin of a world frame is not where the sensor was.
    from_sensor = posed[0][0].frame not in (fixed, *_WORLDS)
    return PointCloud(points, normals if normals.any() else None, eyes=eyes if from_sensor else None), lost
