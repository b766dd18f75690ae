import numpy as np

from holocell.geometry.transforms import from_xyz_rpy
from holocell.settings.cell import CellSettings
from holocell.settings.pen import PenSettings
from holocell.sim.solids import Box
from holocell.teaching.pen_program import program_of_strokes
from holocell.teaching.placement import Surfaces
from holocell.teaching.strokes import Stroke
from holocell.workspace.cell import Cell


def test_a_stroke_above_a_scanned_box_lands_on_it(mapped, arm):
    box = Box("box", from_xyz_rpy((0.5, 0.1, 0.1)), (0.3, 0.3, 0.2))
    world, scan, scene = mapped(arm, box)
    surfaces = Surfaces(Cell(arm, world.scan_from_base, scene, scan, CellSettings()))
    times = np.linspace(0, 1, 45)
    tips = np.column_stack([0.42 + 0.16 * times, 0.1 + 0.03 * np.sin(6 * times), 0.21 + 0.01 * times])
    stroke = Stroke(times, tips, np.tile([0, 0, -1.0], (len(times), 1)))
    program = program_of_strokes("p", [stroke], arm, world.joints, PenSettings(), surfaces, 0.005)
    places = np.array([each.base_from_tool[:3, 3] for each in program.waypoints[1:-1]])
    np.testing.assert_allclose(box.distance(places), 0.005, atol=0.004)
    np.testing.assert_allclose(places[[0, -1], :2], tips[[0, -1], :2], atol=0.004)
