"""Reading a URDF's joints, and ordering them into one tree."""

from xml.etree.ElementTree import Element

import numpy as np

from holocell.errors import RobotError
from holocell.geometry.arrays import frozen
from holocell.robot.attributes import number, numbers, origin_of, required
from holocell.robot.parts import Joint, JointKind, Mimic

_KINDS: tuple[JointKind, ...] = ("fixed", "revolute", "continuous", "prismatic")
# CAD exporters leave the speed limit at zero; a slow stand-in is safe on any arm.
_FALLBACK_SPEEDS = {"revolute": 0.5, "continuous": 0.5, "prismatic": 0.1}
# Converters from SDF write a joint that turns freely as one with limits of 1e16.
_NO_LIMIT = 1e9
_LIKELY_DEGREES = 30.0


def read_joint(element: Element, warnings: list[str]) -> Joint:
    """Read one `<joint>`."""
    name, written = required(element, "name"), required(element, "type")
    kind = next((kind for kind in _KINDS if kind == written.lower()), None)
    if kind is None:
        raise RobotError(f"its type {written!r} is not supported. Use {', '.join(_KINDS)}.")
    parent, child = _linked(element, "parent"), _linked(element, "child")
    origin = frozen(origin_of(element))
    if kind == "fixed":
        return Joint(name, kind, parent, child, origin, frozen([1, 0, 0]), 0.0, 0.0)

    mimic = _mimic_of(element)
    limit = element.find("limit")
    lower, upper = (-np.inf, np.inf) if kind == "continuous" else _range_of(limit, kind)
    if kind == "revolute" and lower <= -_NO_LIMIT and upper >= _NO_LIMIT:
        kind, lower, upper = "continuous", -np.inf, np.inf
    if kind == "revolute" and max(-lower, upper) >= _LIKELY_DEGREES:
        warnings.append(f"joint {name} has limits of {lower:g} to {upper:g}. They are read as radians.")
    speed = 0.0 if limit is None else abs(number(limit, "velocity", "0"))
    if speed == 0 and mimic is None:
        speed = _FALLBACK_SPEEDS[kind]
        warnings.append(f"joint {name} has no speed limit; using {speed} a second. Set <limit velocity>.")
    if lower == upper and mimic is None:
        warnings.append(f"joint {name} cannot move: both its limits are {lower:g}. Set <limit lower upper>.")
    return Joint(name, kind, parent, child, origin, _axis_of(element), lower, upper, speed or np.inf, mimic)


def order_tree(link_names: list[str], joints: list[Joint]) -> tuple[str, list[Joint]]:
    """Return the root link, and the joints depth first from it, siblings in the file's order."""
    leading_to: dict[str, Joint] = {}
    leaving: dict[str, list[Joint]] = {name: [] for name in link_names}
    for joint in joints:
        for link in (joint.parent, joint.child):
            if link not in leaving:
                raise RobotError(f"joint {joint.name} names the link {link}, which is not defined.")
        if joint.child in leading_to:
            raise RobotError(
                f"link {joint.child} is the child of both {leading_to[joint.child].name} and {joint.name}. "
                "URDF cannot hold a closed loop; use a mimic joint."
            )
        leading_to[joint.child] = joint
        leaving[joint.parent].append(joint)
    roots = [name for name in link_names if name not in leading_to]
    if len(roots) > 1:
        raise RobotError(f"the links {', '.join(roots)} all have no parent. Join them into one tree.")

    ordered: list[Joint] = []
    pending = leaving[roots[0]][::-1] if roots else []
    while pending:
        ordered.append(pending.pop())
        pending += leaving[ordered[-1].child][::-1]
    if len(ordered) < len(joints):
        looped = ", ".join(joint.name for joint in joints if joint not in ordered)
        raise RobotError(f"the joints {looped} form a loop. URDF needs a tree.")
    _check_mimics(ordered)
    return roots[0], ordered


def _check_mimics(joints: list[Joint]) -> None:
    moving = {joint.name: joint for joint in joints if joint.kind != "fixed"}
    for joint in joints:
        followed, leader = {joint.name}, joint
        while leader.mimic is not None:
            name = leader.mimic.joint
            if name not in moving:
                raise RobotError(f"joint {leader.name} mimics {name}, which is fixed or not defined.")
            if name in followed:
                raise RobotError(f"joint {joint.name} mimics in a circle, through {name}. Drive one of them.")
            followed.add(name)
            leader = moving[name]


def _linked(element: Element, tag: str) -> str:
    child = element.find(tag)
    if child is None:
        raise RobotError(f"it has no <{tag}>. Add it.")
    return required(child, "link")


def _axis_of(element: Element) -> np.ndarray:
    written = element.find("axis")
    axis = np.array([1.0, 0, 0]) if written is None else numbers(written, "xyz", 3, "1 0 0")
    if not axis.any():
        raise RobotError("its axis is zero. Give it a direction.")
    return frozen(axis / np.linalg.norm(axis))


def _range_of(limit: Element | None, kind: JointKind) -> tuple[float, float]:
    if limit is None:
        otherwise = ", or make the joint continuous" if kind == "revolute" else ""
        raise RobotError(f"a {kind} joint needs a <limit>. Add one{otherwise}.")
    lower, upper = number(limit, "lower", "0"), number(limit, "upper", "0")
    if lower > upper:
        raise RobotError(f"its lower limit {lower:g} is above its upper limit {upper:g}. Swap them.")
    return lower, upper


def _mimic_of(element: Element) -> Mimic | None:
    mimic = element.find("mimic")
    if mimic is None:
        return None
    return Mimic(required(mimic, "joint"), number(mimic, "multiplier", "1"), number(mimic, "offset", "0"))
