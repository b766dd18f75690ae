from dataclasses import replace

import numpy as np
import pytest

from holocell.errors import InputError
from holocell.geometry.transforms import from_xyz_rpy, transform
from holocell.settings.cell import CellSettings
from holocell.settings.pen import PenSettings
from holocell.sim.marker_camera import MarkerCamera
from holocell.teaching.pen import Pen
from holocell.teaching.tool_shelf import ToolShelf
from holocell.tracking.tool import Tool
from holocell.tracking.tool_files import write_tool

MARKERS = np.array([[-0.005, 0.055, 0], [0.045, 0.025, 0], [0.01, -0.06, 0], [-0.04, -0.015, 0]])
TOOL = Tool("stylus", MARKERS, 0.006, np.array([0, 0.13, 0]))
DENT = np.array([0, 0.1, 0.45])
SETTINGS = CellSettings(pen=PenSettings(definition_frames=15, pivot_frames=30))


def test_a_pen_is_defined_and_pivoted_and_touches_the_true_point_after_a_restart(tmp_path):
    camera, clock = MarkerCamera(0), iter(np.arange(1000) / 45)

    def show(pen, angle):
        swung = from_xyz_rpy(DENT, (0.4 * np.sin(angle), 0, 0.4 * np.cos(angle)))
        pen.add(camera.frame(next(clock), np.eye(4), [(TOOL, swung @ transform(translation=-TOOL.tip))]))

    pen = Pen(ToolShelf(tmp_path / "cell", tmp_path), SETTINGS)
    pen.define("mine", 0.006)
    for angle in np.linspace(0, 1, 15):
        show(pen, angle)
    assert pen.name == "mine", pen.notice
    with pytest.raises(InputError, match="pivoting"):
        pen.touch()
    pen.pivot()
    for angle in np.linspace(1, 7, 32):
        show(pen, angle)
    assert "residual" in pen.notice

    pen = Pen(ToolShelf(tmp_path / "cell", tmp_path), SETTINGS)
    pen.place_base(transform(translation=(1, 0, 0)))
    for _ in range(8):
        show(pen, 0)
    pen.touch()
    assert np.linalg.norm(pen.sketch.strokes()[0].tips[0] - DENT - (1, 0, 0)) < 0.002
    pen.add(camera.frame(next(clock), np.eye(4), []))  # Now it is only predicted.
    with pytest.raises(InputError, match="not in sight"):
        pen.touch()


def test_a_damaged_file_and_a_twin_are_left_out_by_name(tmp_path):
    write_tool(tmp_path / "stylus.yaml", TOOL)
    write_tool(tmp_path / "twin.yaml", replace(TOOL, name="twin"))
    (tmp_path / "bad.yaml").write_text("markers: 3")
    pen = Pen(ToolShelf(tmp_path / "cell", tmp_path), SETTINGS)
    assert list(pen.tools) == ["stylus"]
    assert "bad.yaml" in pen.notice
    assert "twin is left out" in pen.notice


def test_a_given_file_is_never_written_and_a_cell_is_never_spoilt(tmp_path):
    write_tool(given := tmp_path / "given.yaml", TOOL)
    shelf, before = ToolShelf(tmp_path / "cell", given), given.read_text()
    with pytest.raises(InputError, match="no cell"):
        shelf.save(TOOL)
    (tmp_path / "cell").mkdir()
    (tmp_path / "cell/cell.yaml").touch()
    with pytest.raises(InputError, match="cannot name"):
        shelf.check("two words")
    shelf.save(replace(TOOL, tip=np.array([0, 0.2, 0])))
    assert shelf.read()[0]["stylus"].tip[1] == 0.2
    assert given.read_text() == before
