"""Arrays to and from the JSON form of ROS messages."""

import base64

import numpy as np
from numpy.typing import ArrayLike

from holocell.client._connection import Message
from holocell.client.results import Plan
from holocell.errors import InputError
from holocell.formats.depth_frame import DepthFrame
from holocell.geometry.transforms import from_xyz_quaternion, is_rigid, quaternion_of


def pose_message(a_from_b: np.ndarray) -> Message:
    """Return a transform as a geometry_msgs/Pose."""
    return {
        "position": dict(zip("xyz", a_from_b[:3, 3].tolist(), strict=True)),
        "orientation": dict(zip("xyzw", map(float, quaternion_of(a_from_b)), strict=True)),
    }


def vector_message(values: ArrayLike) -> Message:
    """Return three numbers as a geometry_msgs/Point or Vector3."""
    vector = np.asarray(values, dtype=float)
    if vector.shape != (3,) or not np.isfinite(vector).all():
        raise InputError(f"{vector.tolist()} is not three finite numbers.")
    return dict(zip("xyz", vector.tolist(), strict=True))


def place_message(place: ArrayLike) -> Message:
    """Return a 4x4 pose, or a position with its orientation left to the cell, as a geometry_msgs/Pose."""
    values = np.asarray(place, dtype=float)
    if values.ndim != 2:
        return {"position": vector_message(values)}
    if not is_rigid(values):
        raise InputError("the pose is not a 4x4 rotation and translation.")
    return pose_message(values)


def plan_of(plan: Message) -> Plan:
    """Return a holocell/Plan as arrays."""
    points = plan["trajectory"]["points"]
    return Plan(
        plan["id"],
        tuple(plan["trajectory"]["joint_names"]),
        np.array([p["time_from_start"]["secs"] + p["time_from_start"]["nsecs"] / 1e9 for p in points]),
        np.array([point["positions"] for point in points]),
        np.array([[point[axis] for axis in "xyz"] for point in plan["tool_path"]]),
        np.array(plan["unseen"], bool),
    )


def matrix_of(pose: Message) -> np.ndarray:
    """Return a geometry_msgs/Pose as a transform."""
    return from_xyz_quaternion([pose["position"][k] for k in "xyz"], [pose["orientation"][k] for k in "xyzw"])


def rays_message(sensor: str, rays: np.ndarray) -> Message:
    """Return a ray table as an image."""
    return {"header": {"frame_id": sensor}} | _image(rays.astype("<f4"), "32FC3")


def frame_message(sensor: str, frame: DepthFrame) -> Message:
    """Return a frame as a holocell/DepthFrame. The bridge stamps it on arrival."""
    millimetres = np.rint(np.nan_to_num(frame.ranges, posinf=0) * 1000)
    millimetres[(millimetres < 0) | (millimetres > np.iinfo(np.uint16).max)] = 0
    message = {
        "header": {"frame_id": sensor},
        "scan_from_sensor": pose_message(frame.scan_from_sensor),
        "ranges": _image(millimetres.astype("<u2"), "16UC1"),
    }
    if frame.brightness is not None:
        message["brightness"] = _image(frame.brightness.astype("<u2"), "mono16")
    return message


def _image(pixels: np.ndarray, encoding: str) -> Message:
    height, width = pixels.shape[:2]
    data = base64.b64encode(pixels.tobytes()).decode()
    return {"height": height, "width": width, "encoding": encoding, "step": pixels[0].nbytes, "data": data}
