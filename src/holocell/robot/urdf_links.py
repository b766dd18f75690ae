"""Reading a URDF's links and their shapes."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from holocell.errors import FileError, RobotError
from holocell.formats.mesh_file import MeshPart, read_mesh_parts
from holocell.geometry.arrays import frozen
from holocell.geometry.mesh import Mesh
from holocell.robot.attributes import number, numbers, origin_of, required
from holocell.robot.packages import PackageFinder
from holocell.robot.parts import Colour, Link, Primitive, Shape

LARGEST_LINK = 25.0
"""A moving link that is larger than this is in the wrong unit [m]."""
_CYLINDER_SIDES = 48


def extent_of(shapes: tuple[Shape, ...]) -> float:
    """Return the longest side of the box round `shapes` [m]."""
    if not shapes:
        return 0.0
    return float(np.ptp(np.vstack([shape.mesh.vertices for shape in shapes]), axis=0).max())


class LinkReader:
    """Reads the links of one description, loading each mesh file once."""

    def __init__(self, root: Element, finder: PackageFinder, with_visuals: bool, warnings: list[str]) -> None:
        self._finder = finder
        self._with_visuals = with_visuals
        self._warnings = warnings
        self._files: dict[Path, list[MeshPart]] = {}
        self._visual_faults: dict[str, str] = {}
        self._without_collisions: list[str] = []
        self._materials = {m.get("name"): m for m in root.iter("material") if m.find("color") is not None}

    def read(self, element: Element) -> Link:
        """Read one `<link>`. A bad collision shape is an error; a bad visual one is replaced."""
        name = required(element, "name")
        try:
            collisions = self._shapes(element, "collision")
        except (RobotError, FileError) as error:
            raise RobotError(f"its collision shape: {error}") from error
        visuals: tuple[Shape, ...] = ()
        if self._with_visuals or not collisions:
            try:
                visuals = self._shapes(element, "visual")
            except (RobotError, FileError) as error:
                if collisions:
                    self._visual_faults[name] = str(error)
                else:
                    self._warnings.append(
                        f"link {name}: its visual cannot be read, so it has no shape at all: {error}"
                    )
        if collisions and (size := extent_of(visuals)) > max(LARGEST_LINK, 10 * extent_of(collisions)):
            visuals = ()
            self._warnings.append(
                f"link {name}: its visual is {size:.0f} m across, so its collision shape is shown. "
                "Check the mesh's scale."
            )
        if visuals and not collisions:
            self._without_collisions.append(name)
        return Link(name, visuals or collisions, collisions or visuals)

    def stand_in_warnings(self) -> Iterator[str]:
        """Yield one line for all the links whose visuals were replaced, and one for the reverse."""
        if self._visual_faults:
            (first, cause), *others = self._visual_faults.items()
            yield (
                f"links {', '.join(self._visual_faults)}: their visuals cannot be read, "
                f"so their collision shapes are shown. For {first}: {cause}"
                if others
                else f"link {first}: its visual cannot be read, so its collision shape is shown: {cause}"
            )
        if names := ", ".join(self._without_collisions):
            yield (
                f"links {names} have no collision shapes, so their visual ones are checked instead."
                if len(self._without_collisions) > 1
                else f"link {names} has no collision shape, so its visual one is checked instead."
            )

    def _shapes(self, link: Element, tag: str) -> tuple[Shape, ...]:
        shapes: list[Shape] = []
        for element in link.findall(tag):
            geometry = element.find("geometry/*")
            if geometry is None:
                raise RobotError(f"<{tag}> has no <geometry>. Add one.")
            link_from_shape = origin_of(element)
            if geometry.tag == "mesh":
                parts = self._mesh_shapes(geometry, link_from_shape)
            else:
                parts = [_primitive_shape(geometry, link_from_shape)]
            colour = self._colour_of(element)
            shapes += [replace(part, colour=part.colour or colour) for part in parts]
        return tuple(shapes)

    def _mesh_shapes(self, geometry: Element, link_from_shape: np.ndarray) -> list[Shape]:
        path = self._finder.file(required(geometry, "filename"))
        scale = numbers(geometry, "scale", 1 if len(geometry.get("scale", "").split()) == 1 else 3, "1 1 1")
        if not scale.all():
            raise RobotError(f"the scale of {path.name} has a zero in it. Correct it.")
        if path not in self._files:
            self._files[path] = read_mesh_parts(path)
        link_from_file = link_from_shape @ np.diag([*np.broadcast_to(scale, 3), 1])
        return [
            Shape(mesh.transformed(link_from_file), colour, file=path) for mesh, colour in self._files[path]
        ]

    def _colour_of(self, visual: Element) -> Colour | None:
        material = visual.find("material")
        if material is None:
            return None
        colour = material.find("color")
        if colour is None:
            colour = self._materials.get(material.get("name"), material).find("color")
        try:
            return None if colour is None else tuple(numbers(colour, "rgba", 4).tolist())
        except RobotError as error:
            self._warnings.append(f"a colour is ignored: {error}")
            return None


def _primitive_shape(geometry: Element, link_from_shape: np.ndarray) -> Shape:
    pose = frozen(link_from_shape)
    if geometry.tag == "box":
        primitive = Primitive("box", tuple(numbers(geometry, "size", 3).tolist()), pose)
    elif geometry.tag == "cylinder":
        primitive = Primitive("cylinder", (number(geometry, "radius"), number(geometry, "length")), pose)
    elif geometry.tag == "sphere":
        primitive = Primitive("sphere", (number(geometry, "radius"),), pose)
    else:
        raise RobotError(f"<{geometry.tag}> is not a URDF shape. Use a mesh, box, cylinder or sphere.")
    if min(primitive.size) < 0:
        raise RobotError(f"the {primitive.kind} has a negative size. Correct it.")
    # Descriptions use a size of zero as a placeholder; a mesh needs some area.
    primitive = replace(primitive, size=tuple(max(size, 1e-5) for size in primitive.size))
    return Shape(enclosing_mesh(primitive).transformed(pose), primitive=primitive)


def enclosing_mesh(primitive: Primitive) -> Mesh:
    from trimesh import creation

    if primitive.kind == "box":
        solid = creation.box(primitive.size)
    elif primitive.kind == "cylinder":
        radius, length = primitive.size
        solid = creation.cylinder(radius / np.cos(np.pi / _CYLINDER_SIDES), length, _CYLINDER_SIDES)
    else:
        solid = creation.icosphere(subdivisions=3)
        nearest_face = np.einsum("fd,fd->f", solid.face_normals, solid.triangles[:, 0]).min()
        solid.apply_scale(primitive.size[0] / nearest_face)
    return Mesh(solid.vertices, solid.faces)
