"""Message types of packages that Debian lacks: the installed class, or else one built here that matches it.

Nothing is added to `sys.modules` or `sys.path`, so a real package is never shadowed.
"""

import importlib
import re
import threading
from functools import cache
from typing import Any

from genmsg import MsgContext
from genmsg.msg_loader import load_msg_from_string
from genpy.generator import msg_generator

_FOLLOW = "control_msgs/FollowJointTrajectory"
_POINT = "trajectory_msgs/JointTrajectoryPoint"
_STATUS = "Header header; actionlib_msgs/GoalStatus status"
_FIELDS = {
    "octomap_msgs/Octomap": "Header header; bool binary; string id; float64 resolution; int8[] data",
    "octomap_msgs/OctomapWithPose": "Header header; geometry_msgs/Pose origin; octomap_msgs/Octomap octomap",
    "object_recognition_msgs/ObjectType": "string key; string db",
    "moveit_msgs/CollisionObject": (
        "byte ADD=0; byte REMOVE=1; byte APPEND=2; byte MOVE=3; "
        "Header header; geometry_msgs/Pose pose; string id; object_recognition_msgs/ObjectType type; "
        "shape_msgs/SolidPrimitive[] primitives; geometry_msgs/Pose[] primitive_poses; "
        "shape_msgs/Mesh[] meshes; geometry_msgs/Pose[] mesh_poses; "
        "shape_msgs/Plane[] planes; geometry_msgs/Pose[] plane_poses; "
        "string[] subframe_names; geometry_msgs/Pose[] subframe_poses; byte operation"
    ),
    "moveit_msgs/PlanningSceneWorld": (
        "moveit_msgs/CollisionObject[] collision_objects; octomap_msgs/OctomapWithPose octomap"
    ),
    "control_msgs/JointTolerance": "string name; float64 position; float64 velocity; float64 acceleration",
    f"{_FOLLOW}Goal": (
        "trajectory_msgs/JointTrajectory trajectory; control_msgs/JointTolerance[] path_tolerance; "
        "control_msgs/JointTolerance[] goal_tolerance; duration goal_time_tolerance"
    ),
    f"{_FOLLOW}Result": (
        "int32 SUCCESSFUL=0; int32 INVALID_GOAL=-1; int32 INVALID_JOINTS=-2; int32 OLD_HEADER_TIMESTAMP=-3; "
        "int32 PATH_TOLERANCE_VIOLATED=-4; int32 GOAL_TOLERANCE_VIOLATED=-5; "
        "int32 error_code; string error_string"
    ),
    f"{_FOLLOW}Feedback": (
        f"Header header; string[] joint_names; {_POINT} desired; {_POINT} actual; {_POINT} error"
    ),
    f"{_FOLLOW}ActionGoal": f"Header header; actionlib_msgs/GoalID goal_id; {_FOLLOW}Goal goal",
    f"{_FOLLOW}ActionResult": f"{_STATUS}; {_FOLLOW}Result result",
    f"{_FOLLOW}ActionFeedback": f"{_STATUS}; {_FOLLOW}Feedback feedback",
    f"{_FOLLOW}Action": (
        f"{_FOLLOW}ActionGoal action_goal; {_FOLLOW}ActionResult action_result; "
        f"{_FOLLOW}ActionFeedback action_feedback"
    ),
}
MISSING_TYPES = frozenset(_FIELDS)
_PACKAGES = "|".join(sorted({name.partition("/")[0] for name in _FIELDS}))
_building = threading.RLock()


def message_class(name: str) -> Any:
    """Return the class of `package/Type`, which is installed or one of MISSING_TYPES."""
    with _building:
        return _class_of(name)


@cache
def _class_of(name: str) -> Any:
    package, _, short_name = name.partition("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), short_name)
    except (ImportError, AttributeError):
        if name not in _FIELDS:
            raise
    context = MsgContext.create_default()
    spec = _register(context, name, _FIELDS[name].replace("; ", "\n") + "\n")
    source = "\n".join(msg_generator(context, spec, {}))
    source = re.sub(rf"(?m)^import ({_PACKAGES})\.msg$", "", source)
    source = re.sub(rf"\b({_PACKAGES})\.msg\.(\w+)", r"message_class('\1/\2')", source)
    namespace: dict[str, Any] = {"__name__": __name__, "message_class": message_class}
    exec(compile(source, f"<{name}>", "exec"), namespace)
    return namespace[short_name]


def _register(context: MsgContext, name: str, text: str) -> Any:
    """Make a definition known to `context`, with all the types of its fields."""
    spec = load_msg_from_string(context, text, name)
    context.register(name, spec)
    for field in spec.parsed_fields():
        if not field.is_builtin and not context.is_registered(field.base_type):
            own_text = _class_of(field.base_type)._full_text.partition("\n" + "=" * 80)[0]
            _register(context, field.base_type, own_text)
    return spec
