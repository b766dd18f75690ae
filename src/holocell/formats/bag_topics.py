"""Which topics of a bag make the scan."""

from dataclasses import dataclass
from typing import Any, Literal

from holocell.errors import FileError, InputError, ScanError
from holocell.formats.bag_file import Bag
from holocell.formats.sensor_messages import calibration_of, encoding_of
from holocell.formats.stereo import StereoCamera

_SIDES = (("left", "right"), ("infra1", "infra2"), ("cam0", "cam1"))


@dataclass(frozen=True)
class Choice:
    """A kind of scan, and its topic; for stereo, the left and the right."""

    kind: Literal["depth", "cloud", "stereo"]
    topics: tuple[str, ...]


def choose_topics(bag: Bag, wanted: str) -> Choice:
    """Prefer depth to clouds, and those to stereo. Between two of a kind, only the operator can choose."""
    images = [topic for topic, kind in bag.topics.items() if kind in ("Image", "CompressedImage")]
    choices = [Choice("depth", (topic,)) for topic in images if _is_depth(bag, topic, wanted)]
    choices += [Choice("cloud", (topic,)) for topic, kind in bag.topics.items() if kind == "PointCloud2"]
    choices += [
        Choice("stereo", (topic, other))
        for topic in images
        for left, right in _SIDES
        if left in topic and (other := right.join(topic.rsplit(left, 1))) in images
    ]
    fitting = [each for each in choices if not wanted or each.topics[0].strip("/") == wanted.strip("/")]
    if not fitting:
        what = f"on {wanted}" if wanted else "in the bag"
        raise ScanError(
            f"{bag.path}: the scan is empty: there are no depth images, point clouds or stereo pairs {what}. "
            f"Its topics are {', '.join(bag.topics) or 'none'}. Record one of those, with camera_info and tf."
        )
    rivals = [each.topics[0] for each in fitting if each.kind == fitting[0].kind]
    if len(rivals) > 1:
        raise FileError(
            f"{bag.path}: {' and '.join(rivals)} could each be the scan. Choose one in a --settings file: "
            f"`source: {{topic: {rivals[0]}}}`."
        )
    return fitting[0]


def _is_depth(bag: Bag, topic: str, wanted: str) -> bool:
    """Infrared and confidence images have the same encodings, so the name must agree too."""
    encoding, name = encoding_of(bag.message(topic, 0)), topic.lower()
    if encoding not in ("16uc1", "32fc1", "mono16"):
        return False
    if "depth" not in name and any(side in name for pair in _SIDES for side in pair):
        return False
    if topic.strip("/") == wanted.strip("/"):
        return True
    is_other = any(word in name for word in ("confidence", "disparity", "/ir/", "infra", "amplitude"))
    return not is_other and (encoding != "mono16" or "depth" in name)


def camera_of(bag: Bag, topic: str) -> StereoCamera:
    """Return the calibration of an image topic."""
    info = _camera_info(bag, topic)
    try:
        return calibration_of(info, topic)
    except InputError as error:
        raise FileError(
            f"{bag.path}: in the camera_info of {topic}, {error}. Calibrate the camera."
        ) from error


def _camera_info(bag: Bag, topic: str) -> Any:
    """Take the one beside the images, or else one of the same frame."""
    infos = [name for name, kind in bag.topics.items() if kind == "CameraInfo"]
    base = topic.removesuffix("/compressedDepth").removesuffix("/compressed")
    for name in (f"{base}/camera_info", f"{base.rpartition('/')[0]}/camera_info", "camera_info"):
        if name in infos:
            return bag.message(name, 0)
    frame = bag.message(topic, 0).header.frame_id
    alike = [info for name in infos if (info := bag.message(name, 0)).header.frame_id == frame]
    if len(alike) != 1:
        raise FileError(
            f"{bag.path}: {topic} has no calibration. Record {base.rpartition('/')[0]}/camera_info with it."
        )
    return alike[0]
