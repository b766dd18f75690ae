"""How long one edit takes to reach the planner, against building everything again."""

import numpy as np

from benchmarks.row import cpu_timed
from holocell.mapping.scan import Scan
from holocell.planning.collision import CollisionChecker
from holocell.settings.cell import CellSettings
from holocell.sim.world import SimWorld
from holocell.workspace.building import build_scene
from holocell.workspace.cell import Cell
from holocell.workspace.edits import Edit, add_voxels, remove_voxels, set_zone
from holocell.workspace.regions import Region, Zone
from holocell.workspace.scene import Scene


def edit_seconds(world: SimWorld, scan: Scan, scene: Scene) -> list[list[float]]:
    """Return the seconds of each of three edits, beside those of a rebuild from the fused scan.

    Both take the scene through bytes, and end with a checker's first answer.
    """
    robot, settings = world.robot, CellSettings()
    cell = Cell(robot=robot, scan_from_base=world.scan_from_base, scene=scene, scan=scan, settings=settings)
    _ = cell.history

    def rebuild() -> CollisionChecker:
        built = build_scene(scan, robot, world.joints, world.scan_from_base, settings.workspace)
        checker = CollisionChecker.for_scene(robot, Scene.from_bytes(built.to_bytes()))
        checker.contact(world.joints)
        return checker

    def follow(edit: Edit) -> None:
        nonlocal cell, checker
        cell = cell.showing(edit(cell))
        checker = checker.updated(Scene.from_bytes(cell.scene.to_bytes()))
        checker.contact(world.joints)

    checker, whole = cpu_timed(rebuild)
    box = Region.box(robot.reach * np.array([-0.5, 0.4, 0.4]), (0.2, 0.2, 0.3))
    edits = add_voxels(box), remove_voxels(box), set_zone(Zone("door", "no_go", box))
    return [[cpu_timed(follow, edit)[1], whole] for edit in edits]
