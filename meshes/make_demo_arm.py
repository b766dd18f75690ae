"""Write urdf/demo_arm.urdf and meshes/demo_arm/ from demo_arm_design.py. Needs `pip install manifold3d`."""

from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

import numpy as np
from demo_arm_design import AXES, COLOURS, FLANGE_THICKNESS, Axis, Piece, Vector, links
from manifold3d import Manifold, OpType
from scipy.spatial import ConvexHull, HalfspaceIntersection
from trimesh import Trimesh

ROOT = Path(__file__).resolve().parents[1]
DENSITY = 1500.0  # Of a hollow casting with its drive inside [kg/m³].
SLACK = 0.004  # How far a collision mesh may pass any face of its piece's hull [m].
SKIN = 0.0002  # Keeps the piece inside after rounding to STL's single precision [m].


def coloured_surface(pieces: list[Piece]) -> tuple[Trimesh, np.ndarray]:
    """Return the outer surface of a link, with no buried faces, and the colour of each face."""
    solids = [(colour, solid.as_original()) for piece in pieces for colour, solid in piece]
    colour_of = {solid.original_id(): colour for colour, solid in solids}
    mesh = Manifold.batch_boolean([solid for _, solid in solids], OpType.Add).to_mesh()
    colours = np.repeat([colour_of[source] for source in mesh.run_original_id], np.diff(mesh.run_index) // 3)
    return Trimesh(mesh.vert_properties, mesh.tri_verts, process=False), colours


def enclosing_hull(piece: Piece) -> Trimesh:
    """Return a light convex mesh round `piece`: its bounding box, with the worst corner cut until it fits."""
    points = np.concatenate([solid.to_mesh().vert_properties for _, solid in piece]).astype(float)
    faces = ConvexHull(points).equations
    planes = np.column_stack([np.vstack([np.eye(3), -np.eye(3)]), np.r_[-points.max(0), points.min(0)]])
    while True:
        corners = HalfspaceIntersection(planes - (0, 0, 0, SKIN), points.mean(axis=0)).intersections
        excess = (corners @ faces[:, :3].T + faces[:, 3]).max(axis=0)
        if excess.max() < SLACK:
            return Trimesh(corners).convex_hull
        planes = np.vstack([planes, faces[excess.argmax()]])


def numbers(values: Iterable[float]) -> str:
    """Write a URDF vector."""
    return " ".join(f"{value:.10g}" for value in values)


def add_mesh(link: Element, kind: str, name: str, mesh: Trimesh) -> Element:
    """Save `mesh`, and name it in a new <visual> or <collision> of `link`."""
    relative = f"meshes/demo_arm/{kind}/{name}.stl"
    (ROOT / relative).parent.mkdir(parents=True, exist_ok=True)
    mesh.export(ROOT / relative)
    element = SubElement(link, kind)
    SubElement(SubElement(element, "geometry"), "mesh", filename=f"package://holocell/{relative}")
    return element


def add_inertial(link: Element, surface: Trimesh) -> None:
    """Add the inertia of a solid that fills `surface`."""
    surface.density = DENSITY
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=numbers(surface.center_mass.round(4) + 0.0))
    SubElement(inertial, "mass", value=f"{surface.mass:.3f}")
    inertia = surface.moment_inertia.round(7) + 0.0
    moments = {f"i{'xyz'[i]}{'xyz'[j]}": f"{inertia[i, j]:.4g}" for i in range(3) for j in range(i, 3)}
    SubElement(inertial, "inertia", moments)


def add_link(robot: Element, name: str, pieces: list[Piece], is_root: bool) -> None:
    """Add a link with its inertia, one visual for each colour and one collision mesh for each piece."""
    link = SubElement(robot, "link", name=name)
    surface, colours = coloured_surface(pieces)
    if not is_root:  # robot_state_publisher warns of inertia on a root link.
        add_inertial(link, surface)
    for colour in (colour for colour in COLOURS if colour in colours):
        part = Trimesh(surface.vertices, surface.faces[colours == colour], process=False)
        SubElement(add_mesh(link, "visual", f"{name}_{colour}", part), "material", name=colour)
    for number, piece in enumerate(pieces, start=1):
        add_mesh(link, "collision", f"{name}_{number}", enclosing_hull(piece))


def add_joint(
    robot: Element, name: str, kind: str, ends: tuple[str, str], xyz: Vector, pitch: float = 0
) -> Element:
    """Add a joint between the parent and the child in `ends`."""
    joint = SubElement(robot, "joint", name=name, type=kind)
    SubElement(joint, "parent", link=ends[0])
    SubElement(joint, "child", link=ends[1])
    SubElement(joint, "origin", xyz=numbers(xyz), rpy=numbers((0, pitch, 0)))
    return joint


def add_axis(robot: Element, name: str, ends: tuple[str, str], axis: Axis) -> None:
    """Add a revolute joint with its limits."""
    joint = add_joint(robot, name, "revolute", ends, axis.origin)
    SubElement(joint, "axis", xyz=numbers(axis.direction))
    lower, upper, speed = (f"{value:.4f}" for value in np.radians([*axis.limits, axis.speed]))
    SubElement(joint, "limit", lower=lower, upper=upper, velocity=speed, effort=f"{axis.torque:g}")


def main() -> None:
    """Replace the meshes and the URDF."""
    for stale in (ROOT / "meshes" / "demo_arm").glob("*/*.stl"):
        stale.unlink()
    robot = Element("robot", name="demo_arm")
    robot.append(Comment(" Written by meshes/make_demo_arm.py. Change the design there, not here. "))
    for name, rgb in COLOURS.items():
        SubElement(SubElement(robot, "material", name=name), "color", rgba=numbers((*rgb, 1)))
    design = links()
    names = list(design)
    for name, pieces in design.items():
        add_link(robot, name, pieces, is_root=name == names[0])
    SubElement(robot, "link", name="tool0")
    for index, axis in enumerate(AXES):
        add_axis(robot, f"joint_{index + 1}", (names[index], names[index + 1]), axis)
    add_joint(robot, "link_6-tool0", "fixed", (names[-1], "tool0"), (FLANGE_THICKNESS, 0, 0), pitch=np.pi / 2)
    indent(robot)
    text = f'<?xml version="1.0"?>\n{tostring(robot, encoding="unicode")}\n'
    (ROOT / "urdf" / "demo_arm.urdf").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
