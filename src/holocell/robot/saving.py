"""Writing a robot as one folder that needs no other file."""

from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from scipy.spatial.transform import Rotation

from holocell.formats.atomic import write_atomically
from holocell.formats.mesh_file import stl_bytes
from holocell.geometry.mesh import Mesh
from holocell.robot.model import Robot
from holocell.robot.parts import Joint, Shape


def save_robot(robot: Robot, folder: Path) -> Path:
    """Write `folder/robot.urdf` and its meshes, and return the former's path."""
    root = Element("robot", name=robot.name)
    for index, link in enumerate(robot.links):
        element = SubElement(root, "link", name=link.name)
        visuals = [] if link.visuals is link.collisions else _merged_by_colour(link.visuals)
        for tag, shapes in (("visual", visuals), ("collision", link.collisions)):
            for part, shape in enumerate(shapes):
                # Numbered, since a link's name need not be a valid file name.
                _add_shape(SubElement(element, tag), shape, folder, f"meshes/{tag}_{index}_{part}.stl")
    for joint in robot.joints:
        _add_joint(root, joint)
    indent(root)
    path = folder / "robot.urdf"
    write_atomically(path, tostring(root, encoding="unicode") + "\n")
    return path


def _merged_by_colour(shapes: tuple[Shape, ...]) -> list[Shape]:
    colours = dict.fromkeys(shape.colour for shape in shapes)
    return [Shape(Mesh.joined(s.mesh for s in shapes if s.colour == colour), colour) for colour in colours]


def _words(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)


def _add_origin(element: Element, parent_from_child: np.ndarray) -> None:
    rpy = Rotation.from_matrix(np.array(parent_from_child[:3, :3])).as_euler("xyz", suppress_warnings=True)
    SubElement(element, "origin", xyz=_words(parent_from_child[:3, 3]), rpy=_words(rpy))


def _add_shape(element: Element, shape: Shape, folder: Path, filename: str) -> None:
    geometry = SubElement(element, "geometry")
    primitive = shape.primitive
    if primitive is None:
        write_atomically(folder / filename, stl_bytes(shape.mesh))
        SubElement(geometry, "mesh", filename=filename)
    else:
        sizes = dict(zip(("radius", "length"), map(repr, primitive.size), strict=False))
        SubElement(
            geometry, primitive.kind, {"size": _words(primitive.size)} if primitive.kind == "box" else sizes
        )
        _add_origin(element, primitive.link_from_shape)
    if shape.colour is not None and element.tag == "visual":
        SubElement(SubElement(element, "material", name=filename), "color", rgba=_words(shape.colour))


def _add_joint(root: Element, joint: Joint) -> None:
    element = SubElement(root, "joint", name=joint.name, type=joint.kind)
    SubElement(element, "parent", link=joint.parent)
    SubElement(element, "child", link=joint.child)
    _add_origin(element, joint.parent_from_joint)
    if joint.kind == "fixed":
        return
    SubElement(element, "axis", xyz=_words(joint.axis))
    limits = {"lower": joint.lower, "upper": joint.upper, "velocity": joint.max_velocity}
    finite = {name: repr(value) for name, value in limits.items() if np.isfinite(value)}
    SubElement(element, "limit", {"effort": "0", "velocity": "0", **finite})
    if mimic := joint.mimic:
        SubElement(
            element, "mimic", joint=mimic.joint, multiplier=repr(mimic.multiplier), offset=repr(mimic.offset)
        )
