"""Ten times the usual cloud, mesh and map."""

import math
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import trimesh

from benchmarks.growth import tenfold
from benchmarks.mapping.cases import cell
from benchmarks.row import Row
from holocell.formats.mesh_file import stl_bytes
from holocell.formats.ply import write_ply
from holocell.geometry.mesh import Mesh
from holocell.mapping.fusion import fuse
from holocell.mapping.scan import Scan
from holocell.mapping.sources import read_scan
from holocell.planning.collision import CollisionChecker
from holocell.settings.cell import CellSettings
from holocell.settings.mapping import MappingSettings
from holocell.sim.headset import long_throw_rays, walk
from holocell.workspace.building import build_scene
from holocell.workspace.cell import Cell, open_cell, save_cell

_POINTS_A_SQUARE_METRE = 5000
_Job = Callable[[], object]


def rows(full: bool) -> Iterator[Row]:
    """A scan grows in area, at the same density. A map grows by finer voxels."""
    with tempfile.TemporaryDirectory() as name:
        folder, bays = Path(name), 4 if full else 1
        yield from tenfold("mapping.cloud", partial(_cloud, folder), bays)
        yield from tenfold("mapping.mesh", partial(_mesh, folder), bays)
        scan = fuse(walk(cell(0), 0, 20, long_throw_rays(2)), MappingSettings())
        yield from tenfold("mapping.map", partial(_map, folder / "cell", scan), 1)


def _hall(bays: int) -> Mesh:
    """Bays of 2 x 2 m of floor, each with a crate."""
    crate, across = trimesh.creation.box((0.6, 0.6, 0.6)).subdivide().subdivide(), math.isqrt(bays)
    floor = Mesh(np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]), np.array([[0, 1, 2], [0, 2, 3]]))
    bay = Mesh.joined([floor, Mesh(crate.vertices + np.array([0, 0, 0.35]), crate.faces)])
    return Mesh.joined(
        Mesh(bay.vertices + 2 * np.array([*divmod(n, across), 0]), bay.faces) for n in range(bays)
    )


def _cloud(folder: Path, bays: int) -> _Job:
    """With no normals, so that they must be estimated and faced."""
    hall, rng, path = _hall(bays), np.random.default_rng(0), folder / f"{bays}.ply"
    points, normals = hall.sample(round(_POINTS_A_SQUARE_METRE * hall.areas.sum()), rng)
    write_ply(path, points + rng.normal(0, 0.002, points.shape), 0 * normals)
    return partial(read_scan, path, MappingSettings())


def _mesh(folder: Path, bays: int) -> _Job:
    (path := folder / f"{bays}.stl").write_bytes(stl_bytes(_hall(bays)))
    return partial(read_scan, path, MappingSettings())


def _map(folder: Path, scan: Scan, factor: int) -> _Job:
    """Build, save and open a cell, and ask its checker once."""
    world, resolution = cell(0), CellSettings().workspace.resolution / factor ** (1 / 3)
    settings = CellSettings.checked({"workspace": {"resolution": resolution}})

    def job() -> None:
        scene = build_scene(scan, world.robot, world.joints, world.scan_from_base, settings.workspace)
        save_cell(Cell(world.robot, world.scan_from_base, scene, scan, settings), folder)
        CollisionChecker.for_scene(world.robot, open_cell(folder).scene).contact(world.joints)
        shutil.rmtree(folder)

    return job
