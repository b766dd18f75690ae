"""The arm and the solids as Coal sees them, with no padding and no simplification."""

from itertools import combinations

import coal
import numpy as np

from holocell.geometry.mesh import Mesh
from holocell.robot.model import Robot
from holocell.sim.solids import Box, Cylinder, Solid

Pair = tuple[str, str]


class CoalShape:
    """One named shape at a pose in the base frame."""

    def __init__(self, name: str, geometry: coal.CollisionGeometry) -> None:
        self.name = name
        self._geometry = geometry
        self._pose = coal.Transform3s()
        self._request = coal.CollisionRequest()

    @classmethod
    def of_solid(cls, solid: Solid) -> "CoalShape":
        """Boxes and cylinders stay primitives, which are filled: a link wholly inside one touches it."""
        if isinstance(solid, Box):
            shape = cls(solid.name, coal.Box(*map(float, solid.size)))
        elif isinstance(solid, Cylinder):
            shape = cls(solid.name, coal.Cylinder(float(solid.radius), float(solid.height)))
        else:
            return cls.of_mesh(solid.name, solid.mesh)
        shape.place(solid.base_from_solid)
        return shape

    @classmethod
    def of_mesh(cls, name: str, mesh: Mesh) -> "CoalShape":
        """Keep every triangle of `mesh`."""
        model = coal.BVHModelOBBRSS()
        model.beginModel(len(mesh.faces), len(mesh.vertices))
        model.addVertices(np.array(mesh.vertices))
        model.addTriangles(np.array(mesh.faces))
        model.endModel()
        return cls(name, model)

    def place(self, base_from_shape: np.ndarray) -> None:
        """Move the shape."""
        self._pose = coal.Transform3s(np.array(base_from_shape[:3, :3]), np.array(base_from_shape[:3, 3]))

    def touches(self, other: "CoalShape") -> bool:
        """Tell whether the two shapes meet."""
        result = coal.CollisionResult()
        return bool(
            coal.collide(self._geometry, self._pose, other._geometry, other._pose, self._request, result)
        )


class CoalArm:
    """An arm's collision meshes, by link index."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.links = {
            index: CoalShape.of_mesh(link.name, link.collision_mesh)
            for index, link in enumerate(robot.links)
            if len(link.collision_mesh.faces)
        }
        self._pairs = [
            (self.links[a], self.links[b])
            for a, b in combinations(self.links, 2)
            if not robot.are_adjacent(a, b)
        ]

    def place(self, joints: np.ndarray) -> None:
        """Move every link to its pose at `joints`."""
        poses = self._robot.link_poses(joints)
        for index, link in self.links.items():
            link.place(poses[index])

    def self_contacts(self) -> list[Pair]:
        """Return the links that touch each other where they now are, neighbours apart."""
        return [(a.name, b.name) for a, b in self._pairs if a.touches(b)]
