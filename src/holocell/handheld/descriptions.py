"""URDF for both robots, from their settings. urdf/sprayer.urdf and urdf/delta.urdf have the defaults."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from holocell.handheld.drawing.delta import Delta, Joints
from holocell.settings.drawing import DeltaSettings
from holocell.settings.spraying import SpraySettings

SPRAYER_ROOT, DELTA_ROOT = "sprayer_base", "delta_base"
_COLOURS = {"shell": "0.93 0.94 0.95 1", "accent": "0 0.55 0.62 1", "graphite": "0.17 0.19 0.22 1"}
_PLATFORM_RADIUS, _ROD_OFFSET = 0.035, 0.016  # Neither changes the kinematics [m].
_X, _Y, _Z, _MINUS_Y = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, -1, 0)
_ALONG = {_X: (0, math.pi / 2, 0), _Y: (math.pi / 2, 0, 0), _Z: (0, 0, 0)}
_Triple = Sequence[float]


def sprayer_urdf(settings: SpraySettings) -> str:
    """Describe the sprayer. Its one joint is `slide`, and `sprayer_nozzle` sprays along x."""
    urdf, half = _Urdf("sprayer"), settings.travel / 2
    base = urdf.link(SPRAYER_ROOT)
    base.box((-0.06, 0, 0), (0.012, 0.02, settings.travel + 0.05), "graphite")
    base.box((-0.086, 0, -half - 0.01), (0.04, 0.04, 0.04), "graphite")
    base.box((-0.136, 0, 0.01), (0.14, 0.04, 0.045), "shell")
    base.cylinder((-0.175, 0, -0.065), 0.016, 0.11, _Z, "shell")
    base.box((-0.15, 0, -0.03), (0.012, 0.012, 0.035), "accent")
    for x, height in ((-0.09, 0.09), (-0.135, 0.04), (-0.195, 0.065)):
        base.cylinder((x, 0, 0.03 + height / 2), 0.002, height, _Z, "graphite")
        base.sphere((x, 0, 0.03 + height), 0.007, "shell")
    head = urdf.link("sprayer_nozzle")
    head.box((-0.042, 0, 0), (0.024, 0.03, 0.035), "accent")
    if settings.nozzle == "inkjet":
        head.box((-0.015, 0, 0), (0.03, 0.01, settings.inkjet.length + 0.004), "shell")
    else:
        head.cylinder((-0.02, 0, 0), 0.006, 0.02, _X, "shell")
        head.cylinder((-0.005, 0, 0), 0.002, 0.01, _X, "graphite")
    speed = max(settings.divisions // 2, 1) * settings.slide_step / settings.period
    urdf.joint("slide", "prismatic", base, head, axis=_Z, limits=(-half, half, speed))
    return urdf.text()


def delta_urdf(settings: DeltaSettings) -> str:
    """Describe the delta as a tree, which `delta_joint_states` closes. The pen points along `delta_tip` z."""
    urdf, radius = _Urdf("delta"), _PLATFORM_RADIUS + settings.motor_offset
    base = urdf.link(DELTA_ROOT)
    base.cylinder((0, 0, -0.03), radius + 0.01, 0.02, _Z, "shell")
    base.cylinder((0, 0, -0.095), 0.016, 0.11, _Z, "shell")
    base.box((0.021, 0, -0.065), (0.012, 0.012, 0.03), "accent")
    arm_range = Delta(settings).arm_range
    for number in (1, 2, 3):
        _add_arm(urdf, base, number, radius, settings, arm_range)
    parent, reach = base, settings.upper_arm + settings.lower_arm
    for name, axis in zip("xyz", (_X, _Y, _Z), strict=True):
        child = urdf.link("delta_platform" if name == "z" else f"delta_platform_{name}")
        urdf.joint(f"platform_{name}", "prismatic", parent, child, axis=axis, limits=(-reach, reach, 2))
        parent = child
    parent.cylinder((0, 0, 0), _PLATFORM_RADIUS, 0.005, _Z, "accent")
    wrist, pen, tip = (urdf.link(f"delta_{name}") for name in ("wrist", "pen", "tip"))
    wrist.box((0, 0, 0), (0.02, 0.028, 0.018), "graphite")
    if length := settings.pen_length:
        pen.cylinder((0, 0, 0.4 * length), 0.005, 0.8 * length, _Z, "shell")
        pen.cylinder((0, 0, 0.9 * length), 0.0012, 0.2 * length, _Z, "graphite")
    servo = -settings.wrist_range, settings.wrist_range, settings.wrist_speed
    urdf.joint("pitch", "revolute", parent, wrist, (0, 0, settings.wrist_offset), axis=_Y, limits=servo)
    urdf.joint("yaw", "revolute", wrist, pen, axis=_X, limits=servo)
    urdf.joint("tip", "fixed", pen, tip, (0, 0, length))
    return urdf.text()


def delta_joint_states(delta: Delta, joints: Sequence[float]) -> dict[str, float]:
    """Return each joint of the URDF by name: the five motors, and the passive ones that close the chain."""
    states = dict(zip(Joints._fields, map(float, joints), strict=True))
    platform = delta.platform(joints)
    states |= {f"platform_{name}": value for name, value in zip("xyz", platform, strict=True)}
    for arm, elbow in enumerate(delta.elbows(joints)):
        x, y, z = (end - start for start, end in zip(elbow, platform, strict=True))
        cos, sin = math.cos(arm * math.tau / 3), math.sin(arm * math.tau / 3)
        out, aside = x * cos + y * sin, y * cos - x * sin
        states[f"elbow_{arm + 1}"] = (math.atan2(z, out) - joints[arm]) % math.tau
        for side in ("left", "right"):
            states[f"swing_{arm + 1}_{side}"] = math.atan2(aside, math.hypot(out, z))
    return states


def _add_arm(
    urdf: "_Urdf", base: "_Link", number: int, radius: float, shape: DeltaSettings, span: tuple[float, float]
) -> None:
    heading, upper, lower = (number - 1) * math.tau / 3, shape.upper_arm, shape.lower_arm
    arm, elbow = urdf.link(f"delta_arm_{number}"), urdf.link(f"delta_elbow_{number}")
    arm.cylinder((0, 0, 0), 0.02, 0.024, _Y, "graphite")
    arm.box((upper / 2, 0, 0), (upper, 0.016, 0.008), "accent")
    elbow.cylinder((0, 0, 0), 0.005, 2 * _ROD_OFFSET + 0.008, _Y, "graphite")
    motor = radius * math.cos(heading), radius * math.sin(heading), 0
    urdf.joint(f"arm_{number}", "revolute", base, arm, motor, heading, _MINUS_Y, (*span, 20))
    urdf.joint(f"elbow_{number}", "revolute", arm, elbow, (upper, 0, 0), 0, _MINUS_Y, (0, math.tau, 40))
    for side, offset in (("left", _ROD_OFFSET), ("right", -_ROD_OFFSET)):
        rod = urdf.link(f"delta_rod_{number}_{side}")
        rod.cylinder((lower / 2, 0, 0), 0.0025, lower, _X, "shell")
        rod.sphere((lower, 0, 0), 0.005, "graphite")
        urdf.joint(
            f"swing_{number}_{side}", "revolute", elbow, rod, (0, offset, 0), 0, _Z, (-1.571, 1.571, 40)
        )


def _numbers(*values: float) -> str:
    return " ".join(f"{round(value, 9) + 0.0:.9g}" for value in values)


class _Link:
    def __init__(self, robot: Element, name: str) -> None:
        self.name, self._element = name, SubElement(robot, "link", name=name)

    def box(self, centre: _Triple, size: _Triple, colour: str) -> None:
        self._add(Element("box", size=_numbers(*size)), centre, _ALONG[_Z], colour)

    def sphere(self, centre: _Triple, radius: float, colour: str) -> None:
        self._add(Element("sphere", radius=_numbers(radius)), centre, _ALONG[_Z], colour)

    def cylinder(
        self, centre: _Triple, radius: float, length: float, axis: tuple[int, int, int], colour: str
    ) -> None:
        shape = Element("cylinder", radius=_numbers(radius), length=_numbers(length))
        self._add(shape, centre, _ALONG[axis], colour)

    def _add(self, shape: Element, centre: _Triple, rpy: _Triple, colour: str) -> None:
        for kind in ("visual", "collision"):
            part = SubElement(self._element, kind)
            SubElement(part, "origin", xyz=_numbers(*centre), rpy=_numbers(*rpy))
            SubElement(part, "geometry").append(shape)
            if kind == "visual":
                SubElement(part, "material", name=colour)


class _Urdf:
    def __init__(self, name: str) -> None:
        self._robot = Element("robot", name=name)
        for colour, rgba in _COLOURS.items():
            SubElement(SubElement(self._robot, "material", name=colour), "color", rgba=rgba)

    def link(self, name: str) -> _Link:
        return _Link(self._robot, name)

    def joint(
        self,
        name: str,
        kind: str,
        parent: _Link,
        child: _Link,
        xyz: _Triple = (0, 0, 0),
        heading: float = 0,
        axis: _Triple | None = None,
        limits: _Triple | None = None,
    ) -> None:
        joint = SubElement(self._robot, "joint", name=name, type=kind)
        SubElement(joint, "parent", link=parent.name)
        SubElement(joint, "child", link=child.name)
        SubElement(joint, "origin", xyz=_numbers(*xyz), rpy=_numbers(0, 0, heading))
        if axis is not None:
            SubElement(joint, "axis", xyz=_numbers(*axis))
        if limits is not None:
            lower, upper, velocity = map(_numbers, limits)
            SubElement(joint, "limit", lower=lower, upper=upper, velocity=velocity, effort="0")

    def text(self) -> str:
        indent(self._robot)
        note = "<!-- Written by holocell.handheld.descriptions. Change the design there, not here. -->"
        return f'<?xml version="1.0"?>\n{note}\n{tostring(self._robot, encoding="unicode")}\n'
