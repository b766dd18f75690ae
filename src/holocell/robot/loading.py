"""Loading a robot from URDF or xacro."""

import copy
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from holocell.errors import RobotError
from holocell.formats.xml_file import parse_xml
from holocell.robot import DEMO
from holocell.robot.attributes import required
from holocell.robot.model import Robot
from holocell.robot.packages import PackageFinder
from holocell.robot.parts import Joint
from holocell.robot.urdf_joints import order_tree, read_joint
from holocell.robot.urdf_links import LARGEST_LINK, LinkReader, extent_of
from holocell.robot.urdf_slips import check_spelling_and_units
from holocell.robot.xacro_expansion import read_expanded


def _demo_arm() -> Path:
    package = Path(__file__).resolve().parents[1]
    # A wheel has it inside the package; a checkout has it at the top.
    return (package if (package / "urdf").is_dir() else package.parents[1]) / "urdf" / "demo_arm.urdf"


DEMO_ARM = _demo_arm()
_LARGEST_REACH = 50.0


def description_path(name: str) -> Path:
    """Return the file that a user means by `name`: a path, or `demo` for the demo arm."""
    return DEMO_ARM if name == DEMO else Path(name).expanduser()


def load_robot(path: Path | str, with_visuals: bool = True) -> Robot:
    """Load a URDF or xacro file. Without visuals it loads faster, and the collision shapes stand in."""
    with _blamed_on(str(path)):
        return _build(*_read_description(Path(path)), with_visuals)


def parse_robot(urdf: str, source: str, with_visuals: bool = True) -> Robot:
    """Load URDF text, such as `robot_description`. Its packages are looked up on `ROS_PACKAGE_PATH`."""
    with _blamed_on(source):
        return _build(parse_xml(urdf, source), PackageFinder(None), with_visuals)


def resolved_urdf(path: Path | str) -> tuple[str, Robot]:
    """Load a description, and also return it as URDF in which rviz finds and can read every mesh."""
    with _blamed_on(str(path)):
        root, finder = _read_description(Path(path))
        robot = _build(root, finder, with_visuals=True)
        for element in root.findall("link"):
            link = robot.links[robot.link_index[required(element, "name")]]
            if not link.visuals or link.visuals is link.collisions:
                _show_collisions(
                    element, keep_visuals=bool(link.visuals) and element.find("collision") is None
                )
            for mesh in element.findall("*/geometry/mesh"):
                mesh.set("filename", finder.file(required(mesh, "filename")).resolve().as_uri())
        return tostring(root, encoding="unicode"), robot


def _show_collisions(link: Element, keep_visuals: bool) -> None:
    if keep_visuals:
        return
    for visual in link.findall("visual"):
        link.remove(visual)
    for collision in link.findall("collision"):
        visual = copy.deepcopy(collision)
        visual.tag = "visual"
        link.append(visual)


@contextmanager
def _blamed_on(part: str) -> Iterator[None]:
    try:
        yield
    except RobotError as error:
        raise RobotError(f"{part}: {error}") from error


def _read_description(path: Path) -> tuple[Element, PackageFinder]:
    path = Path(os.path.abspath(path))  # noqa: PTH100 (a symlink's own folder counts, so do not resolve)
    finder = PackageFinder(path.parent)
    return read_expanded(path, finder), finder


def _drop_default_namespace(root: Element) -> None:
    """Other namespaces stay, since a simulator's `<drake:joint>` is no joint of the arm."""
    if root.tag.startswith("{"):
        namespace = root.tag[: root.tag.index("}") + 1]
        for element in root.iter():
            element.tag = element.tag.removeprefix(namespace)


def _build(root: Element, finder: PackageFinder, with_visuals: bool) -> Robot:
    _drop_default_namespace(root)
    if root.tag != "robot":
        raise RobotError(f"its root element is <{root.tag}>, not <robot>. Give a URDF or xacro file.")
    warnings = check_spelling_and_units(root)
    link_names = _unique_names(root, "link")
    if not link_names:
        raise RobotError("it defines no links. If it only defines macros, give the file that uses them.")

    joints = []
    for name, element in zip(_unique_names(root, "joint"), root.findall("joint"), strict=True):
        with _blamed_on(f"joint {name}"):
            joints.append(read_joint(element, warnings))
    root_link, joints = order_tree(link_names, joints)
    if not any(joint.is_driven for joint in joints):
        raise RobotError("it has no joint that moves. Give the description of an arm.")

    reader = LinkReader(root, finder, with_visuals, warnings)
    elements = dict(zip(link_names, root.findall("link"), strict=True))
    links = []
    for name in (root_link, *(joint.child for joint in joints)):
        with _blamed_on(f"link {name}"):
            links.append(reader.read(elements[name]))
    warnings.extend(reader.stand_in_warnings())
    robot = Robot(root.get("name") or "robot", tuple(links), tuple(joints), tuple(warnings))
    _check_size(robot)
    return robot


def _unique_names(root: Element, tag: str) -> list[str]:
    names = []
    for place, element in enumerate(root.findall(tag), 1):
        with _blamed_on(f"{tag} number {place}"):
            names.append(required(element, "name"))
    for name, count in Counter(names).items():
        if count > 1:
            raise RobotError(f"{tag} {name} is defined {count} times. Give each its own name.")
    return names


def _check_size(robot: Robot) -> None:
    if not any(link.collisions for link in robot.links):
        raise RobotError("none of its links has a shape. Add <collision> geometry.")
    for link, body in zip(robot.links, robot.body_of_link, strict=True):
        if body != 0 and (size := extent_of(link.collisions)) > LARGEST_LINK:
            raise RobotError(
                f"link {link.name} is {size:.0f} m across. Write sizes in metres; "
                'for a mesh in millimetres, add scale="0.001 0.001 0.001".'
            )
    if robot.reach > _LARGEST_REACH:
        longest = max(robot.joints, key=_length_of)
        raise RobotError(
            f"it would reach {robot.reach:.0f} m, and its longest step is joint {longest.name}. "
            "Write origins and limits in metres."
        )


def _length_of(joint: Joint) -> float:
    travel = max(abs(joint.lower), abs(joint.upper)) if joint.kind == "prismatic" else 0.0
    return float(np.linalg.norm(joint.parent_from_joint[:3, 3])) + travel
