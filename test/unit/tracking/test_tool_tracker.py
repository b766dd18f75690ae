from dataclasses import replace

import numpy as np
import pytest

from holocell.errors import HolocellError
from holocell.geometry.transforms import apply, from_xyz_rpy, pose_difference, transform
from holocell.settings.pen_tracking import PenTrackingSettings
from holocell.sim.marker_camera import MarkerCamera
from holocell.tracking.pivot import pivot
from holocell.tracking.spots import find_spots
from holocell.tracking.tool import Tool
from holocell.tracking.tool_definition import define_tool
from holocell.tracking.tool_files import read_tools, write_tool
from holocell.tracking.tool_tracker import ToolTracker

PEN = Tool("pen", [[0, 0, 0], [0.05, 0, 0], [0, 0.075, 0], [-0.04, -0.045, 0]], 0.0065, [0, 0.15, 0])
HELD, EYE = from_xyz_rpy((0.05, 0, 0.45), (0.4, 0.2, 1)), np.eye(4)


@pytest.mark.parametrize(
    ("options", "hidden"),
    [({}, []), ({}, [("pen", 1)]), ({"saturation": 1000}, []), ({"saturation": 255, "gain": 0.25}, [])],
)
def test_finds_a_tool_that_is_partly_hidden_or_saturated(options, hidden):
    frame = MarkerCamera(0, **options).frame(0, EYE, [(PEN, HELD)], 5, hidden)
    (pose,) = ToolTracker([PEN]).add(frame)
    assert (pose.state, pose.seen) == ("tracked", 4 - len(hidden))
    assert pose_difference(pose.scan_from_tool, HELD)[0] < 0.003


def test_predicts_then_loses_then_recovers():
    camera, tracker, moved = MarkerCamera(0), ToolTracker([PEN]), transform(None, (-0.2, 0, 0)) @ HELD
    scenes = {0: [(PEN, HELD)], 0.02: [(PEN, HELD)], 0.04: [], 0.3: [], 0.4: [(PEN, moved)]}
    states = [tracker.add(camera.frame(time, EYE, scene))[0].state for time, scene in scenes.items()]
    assert states == ["tracked", "tracked", "predicted", "lost", "tracked"]
    assert tracker.at(0.01)[0].state == "interpolated"


def test_a_tool_that_dims_at_once_is_still_tracked():
    tracker = ToolTracker([PEN])
    for time, gain in (0, 1), (0.02, 0.2):
        assert tracker.add(MarkerCamera(0, gain=gain).frame(time, EYE, [(PEN, HELD)]))[0].seen == 4


def test_the_wall_behind_a_small_marker_has_little_pull_on_its_range():
    flat, camera, errors = replace(PEN, marker_radius=0.0), MarkerCamera(0), []
    for time in range(10):
        pose = from_xyz_rpy((0.0007 * time, 0, 0.58), (0.7, 0, time))
        centres = find_spots(camera.frame(time, EYE, [(flat, pose)]), [0.0], PenTrackingSettings()).centres[0]
        errors += list(np.linalg.norm(centres[:, None] - apply(pose, flat.markers), axis=2).min(axis=0))
    assert np.mean(errors) < 0.007


def test_a_marker_that_a_reflection_has_joined_is_left_out():
    joined = Tool("stray", [[0.006, 0, 0], [0.4, 0, 0], [0.4, 0.1, 0]], 0.0065)
    (pose,) = ToolTracker([PEN]).add(MarkerCamera(0).frame(0, EYE, [(PEN, HELD), (joined, HELD)]))
    assert (pose.state, pose.seen) == ("tracked", 3)
    assert pose_difference(pose.scan_from_tool, HELD)[0] < 0.002


def test_a_nearly_symmetric_tool_is_not_flipped_by_a_displaced_spot():
    kite = Tool("kite", [[0, 0.06, 0], [0.04, 0.0015, 0], [0, -0.04, 0], [-0.04, -0.0015, 0]], 0.0065)
    bent = replace(kite, markers=[*kite.markers[:3], [-0.04, 0.00225, 0]])
    (pose,) = ToolTracker([kite]).add(MarkerCamera(0).frame(0, EYE, [(bent, HELD)]))
    assert pose.seen == 3
    assert pose_difference(pose.scan_from_tool, HELD)[1] < 0.05


def test_defines_a_tool_among_strays():
    camera = MarkerCamera(0)
    frames = [camera.frame(time, EYE, [(PEN, HELD)], 3) for time in range(10)]
    with pytest.raises(HolocellError, match="same shape"):
        ToolTracker([PEN, tool := define_tool(frames, "new", 0.0065)])
    assert len(tool.markers) == 4


def test_pivots_only_with_enough_turn():
    def swung(spread):
        angles = np.random.default_rng(0).uniform(-1, 1, (30, 3)) * spread
        return [from_xyz_rpy((0, 0, 1), rpy) @ transform(None, -PEN.tip) for rpy in angles]

    np.testing.assert_allclose(pivot([*swung(0.5), HELD]).tip, PEN.tip, atol=1e-6)
    with pytest.raises(HolocellError, match="one axis"):
        pivot(swung([0.6, 0, 0]))


def test_reads_what_it_writes_and_refuses_the_rest(tmp_path):
    write_tool(tmp_path / "a.yaml", PEN)
    np.testing.assert_allclose(read_tools(tmp_path)[0].markers, PEN.markers)
    for markers, cause in (
        ("[[0,0,0],[0.04,0,0],[0,0.02,0]]\nformat: 2", "format 2"),
        ("[[0,0,0],[39,0,0],[0,24,0]]", "in metres"),
        ("[[0,0,0],[0.04,0,0],[0,0.04,0]]", "symmetric"),
        ("[[0,0,0],[0.04,0,0],[0.1,0,0]]", "on a line"),
    ):
        (tmp_path / "a.yaml").write_text(f"markers: {markers}")
        with pytest.raises(HolocellError, match=cause):
            ToolTracker(read_tools(tmp_path))
