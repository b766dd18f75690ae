"""The things that can touch, each in the form that the spheres need and in the form that Coal needs."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import coal
import numpy as np
from scipy import ndimage, sparse

from holocell.geometry.mesh import Mesh
from holocell.geometry.solids import Solid
from holocell.geometry.transforms import invert
from holocell.planning import kernels
from holocell.planning.field import Field
from holocell.planning.spheres import SphereTree, cover, slabs_of
from holocell.robot.model import Robot

_GRAINS_PER_REACH = 120
_MAX_PATCHES = 30_000
_LINK_SHELLS: WeakKeyDictionary[Robot, tuple["Shell", ...]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Shell:
    """A `mesh` that moves with `link`: the link's own shape, or an obstacle fixed to the base."""

    name: str
    link: int
    mesh: Mesh
    grain: float
    is_obstacle: bool = False

    @cached_property
    def tree(self) -> SphereTree:
        """Spheres that cover it, coarser than `grain` only where it is very large."""
        return cover(self.mesh, max(self.grain, np.sqrt(self.mesh.areas.sum() / _MAX_PATCHES)))

    @cached_property
    def slabs(self) -> np.ndarray:
        """For each sphere of `tree`, two planes that hold its piece of the surface."""
        return slabs_of(self.tree, self.mesh)

    @cached_property
    def leaves(self) -> np.ndarray:
        """The smallest spheres."""
        return self.tree.spheres[self.tree.children[:, 1] == 0]

    @cached_property
    def bounds(self) -> np.ndarray:
        """The two corners of its bounding box."""
        return np.array([self.mesh.vertices.min(axis=0), self.mesh.vertices.max(axis=0)])

    @cached_property
    def _welded(self) -> Mesh:
        vertices, index = np.unique(self.mesh.triangles.reshape(-1, 3).round(9), axis=0, return_inverse=True)
        return Mesh(vertices, index)

    @cached_property
    def _edges(self) -> sparse.csr_array:
        faces, count = self._welded.faces, len(self._welded.vertices)
        ends = (faces.ravel(), np.roll(faces, 1, axis=1).ravel())
        return sparse.csr_array((np.ones(faces.size), ends), shape=(count, count))

    @cached_property
    def probes(self) -> np.ndarray:
        """The six outermost points of each separate piece, (N, 6, 3)."""
        vertices = self._welded.vertices
        _, piece = sparse.csgraph.connected_components(self._edges, directed=False)
        sizes = np.bincount(piece)
        ends = np.column_stack([sizes.cumsum() - sizes, sizes.cumsum() - 1])
        return vertices[np.hstack([np.lexsort((values, piece))[ends] for values in vertices.T])]

    @cached_property
    def is_solid(self) -> bool:
        """Whether it has an inside. An open bin has none, nor has a room whose walls face the robot."""
        if not self.is_obstacle:
            return True
        closed = not (self._edges - self._edges.T).count_nonzero()
        return closed and kernels.winding_number(self.mesh.triangles, (0.0, 0.0, 0.0)) > -0.99

    @cached_property
    def exact(self) -> coal.CollisionGeometry:
        """Its triangles, for Coal."""
        return coal_model(self.mesh)


@dataclass(frozen=True, eq=False)
class Primitive:
    """A box, cylinder, sphere or plane, whose distance is known in closed form."""

    solid: Solid
    base_from_solid: np.ndarray

    @property
    def name(self) -> str:
        """The obstacle that it belongs to."""
        return self.solid.name

    @property
    def kind(self) -> int:
        """Its code in the compiled table."""
        kinds = {"box": kernels.BOX, "cylinder": kernels.CYLINDER, "sphere": kernels.SPHERE}
        return kinds.get(self.solid.kind, kernels.PLANE)

    @cached_property
    def rows(self) -> np.ndarray:
        """Its entry in `Pairs.solids`."""
        rows, size = invert(self.base_from_solid), self.solid.size
        rows[3] = 0
        if self.kind == kernels.BOX:
            rows[3, :3] = np.divide(size, 2)
        elif self.kind == kernels.CYLINDER:
            rows[3, :3] = size[0], 0, size[1] / 2
        elif self.kind == kernels.SPHERE:
            rows[3, 0] = size[0]
        return rows

    @property
    def probes(self) -> np.ndarray:
        """Its centre, (1, 1, 3)."""
        return self.base_from_solid[None, None, :3, 3]

    @cached_property
    def exact(self) -> coal.CollisionGeometry:
        """The shape in its own frame, for Coal."""
        if self.kind == kernels.PLANE:
            return coal.Plane(np.array([0.0, 0.0, 1.0]), 0.0)
        shapes = {kernels.BOX: coal.Box, kernels.CYLINDER: coal.Cylinder, kernels.SPHERE: coal.Sphere}
        return shapes[self.kind](*self.solid.size)


@dataclass(frozen=True, eq=False)
class Voxels:
    """The blocked cells of a map: all of them, or those that block the tool."""

    field: Field
    for_tool: bool = False
    name: str = "the map"

    @property
    def cells(self) -> np.ndarray:
        """Which are blocked."""
        return self.field.tool_cells if self.for_tool else self.field.cells

    def centres(self, indices: np.ndarray) -> np.ndarray:
        """Return the middle of the cells at `indices` (N, 3) [m]."""
        return np.add(self.field.origin, (indices + 0.5) * self.field.resolution)

    @cached_property
    def _skin(self) -> np.ndarray:
        # A link that reaches the inside of an obstacle without crossing these cells is found by the spheres.
        cells = self.cells
        inside = np.zeros_like(cells)
        inside[1:-1, 1:-1, 1:-1] = True
        for axis in range(3):
            lines, inner = np.moveaxis(cells, axis, 0), np.moveaxis(inside, axis, 0)
            inner[1:-1] &= lines[2:] & lines[:-2]
        return self.centres(np.argwhere(cells & ~inside))

    @cached_property
    def probes(self) -> np.ndarray:
        """The first and the last cell of each separate obstacle, three times over, (N, 6, 3)."""
        labels, count = ndimage.label(self.cells)
        blocked = np.flatnonzero(self.cells)
        chosen, obstacle = np.zeros((count, 2), np.int64), labels.ravel()[blocked] - 1
        chosen[obstacle[::-1], 0], chosen[obstacle, 1] = blocked[::-1], blocked
        return self.centres(np.stack(np.unravel_index(np.tile(chosen, 3), labels.shape), axis=-1))

    @cached_property
    def exact(self) -> coal.CollisionGeometry:
        """The outer cells as an octree, for Coal."""
        return coal.makeOctree(self._skin, self.field.resolution)


Shape = Shell | Primitive | Voxels


def coal_model(mesh: Mesh) -> coal.CollisionGeometry:
    """Return every triangle of `mesh` as Coal's own."""
    model = coal.BVHModelOBBRSS()
    model.beginModel(len(mesh.faces), len(mesh.vertices))
    model.addVertices(np.array(mesh.vertices))
    model.addTriangles(np.array(mesh.faces))
    model.endModel()
    return model


def grain_of(robot: Robot) -> float:
    """Return the size of the smallest spheres for `robot` [m]."""
    return max(robot.reach / _GRAINS_PER_REACH, 1e-3)


def link_shells(robot: Robot) -> tuple[Shell, ...]:
    """Return the links that have a shape. They are kept, so a new scene does not cover them again."""
    if robot not in _LINK_SHELLS:
        _LINK_SHELLS[robot] = tuple(
            Shell(link.name, index, link.collision_mesh, grain_of(robot))
            for index, link in enumerate(robot.links)
            if len(link.collision_mesh.faces)
        )
    return _LINK_SHELLS[robot]


def against_map(robot: Robot, field: Field) -> list[tuple[Shell, Voxels]]:
    """Pair each moving link, tip first, with the cells that block it. The tool is the flange's body."""
    for_arm = Voxels(field)
    for_tool = for_arm if field.tool_cells is field.cells else Voxels(field, for_tool=True)
    tool = robot.body_of_link[robot.link_index[robot.tip_link]]
    return [
        (shell, for_tool if robot.body_of_link[shell.link] == tool else for_arm)
        for shell in reversed(moving_shells(robot))
    ]


def moving_shells(robot: Robot) -> list[Shell]:
    """Return the links that have a shape and are not fixed to the base."""
    return [shell for shell in link_shells(robot) if robot.body_of_link[shell.link] != 0]
