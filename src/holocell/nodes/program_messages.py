"""Programs and waypoints to and from messages."""

from typing import cast

from std_msgs.msg import Header

import holocell.msg as msg
from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_quaternion, quaternion_of, transform
from holocell.nodes.messages import matrix_of, pose_message
from holocell.robot.model import Robot
from holocell.teaching.program import TOOL_DOWN, Move, Program, Waypoint

_DOWN = quaternion_of(transform(TOOL_DOWN))


def has_orientation(message: msg.Waypoint) -> bool:
    """Tell whether the sender filled in the orientation."""
    q = message.pose.orientation
    return any((q.x, q.y, q.z, q.w))


def waypoint_of(message: msg.Waypoint, robot: Robot) -> Waypoint:
    """Return a waypoint. With no orientation, its joints give the pose, or else the tool points down."""
    joints = robot.check_joints(message.joints) if len(message.joints) else None
    if has_orientation(message):
        pose = matrix_of(message.pose)
    elif joints is not None:
        pose = robot.tip_pose(joints)
    else:
        place = message.pose.position
        pose = from_xyz_quaternion((place.x, place.y, place.z), _DOWN)
    outputs = tuple((output.name, bool(output.value)) for output in message.outputs)
    move = cast(Move, message.move or "free")
    return Waypoint(message.name, pose, joints, move, message.speed or None, outputs, message.wait)


def program_of(message: msg.Program, robot: Robot) -> Program:
    """Return a program. A refusal names the waypoint."""
    waypoints = []
    for number, each in enumerate(message.waypoints, 1):
        try:
            waypoints.append(waypoint_of(each, robot))
        except InputError as error:
            raise InputError(f"waypoint {each.name or number}: {error}") from error
    return Program(message.name, tuple(waypoints))


def waypoint_message(waypoint: Waypoint) -> msg.Waypoint:
    """Return a waypoint as a message."""
    return msg.Waypoint(
        name=waypoint.name,
        pose=pose_message(waypoint.base_from_tool),
        joints=[] if waypoint.joints is None else waypoint.joints.tolist(),
        move=waypoint.move,
        speed=waypoint.speed or 0.0,
        outputs=[msg.DigitalOutput(name, value) for name, value in waypoint.outputs],
        wait=waypoint.wait,
    )


def program_message(header: Header, program: Program) -> msg.Program:
    """Return a program as a message; `header` names the base frame."""
    waypoints = [waypoint_message(waypoint) for waypoint in program.waypoints]
    return msg.Program(header=header, name=program.name, waypoints=waypoints)
