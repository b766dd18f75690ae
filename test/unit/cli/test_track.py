import numpy as np

from benchmarks.pen.drawing import PEN, TIP_FROM_SENSOR, pen_at
from holocell.formats.stream_recorder import write_stream_recorder
from holocell.geometry.transforms import from_xyz_rpy
from holocell.sim.marker_camera import MarkerCamera
from holocell.tracking.tool_files import read_tools


def test_a_pen_is_defined_and_pivoted_from_a_recording(forked):
    camera, turns = MarkerCamera(0), np.arange(12) * np.pi / 6
    poses = [pen_at(from_xyz_rpy((0, 0, 0), (0.4 * np.cos(turn), 0.4 * np.sin(turn), 0))) for turn in turns]
    frames = [camera.frame(1 + time, TIP_FROM_SENSOR, [(PEN, pose)], 3) for time, pose in enumerate(poses)]
    write_stream_recorder(forked.folder / "swung", frames)

    defined = forked.json("tool", "define", "swung", "--marker-radius", PEN.marker_radius, "--out", "my.yaml")
    assert (defined["tool"], len(defined["markers"])) == ("my", 4)
    assert forked.json("tool", "pivot", "swung", "--tool", "my.yaml", "--out", "my.yaml")["rms"] < 0.001
    (tool,) = read_tools(forked.folder / "my.yaml")
    found, true = (np.sort(np.linalg.norm(each.markers - each.tip, axis=1)) for each in (tool, PEN))
    np.testing.assert_allclose(found, true, atol=0.0015)

    words = "tool", "define", "swung", "--marker-radius", 0, "--name", "other", "--out", "my.yaml"
    assert "holds other tools" in forked.refusal(*words)


def test_the_real_recording_is_tracked_in_every_frame(data, forked):
    folder = data / "ahat-pen"
    answer = forked.json(
        "track", str(folder / "recording"), "--tool", str(folder / "tool.yaml"), "--out", "pen.tum"
    )
    rows = np.loadtxt(forked.folder / "pen.tum")
    assert (answer["found"], rows.shape) == (34, (34, 8))
    np.testing.assert_allclose(np.linalg.norm(rows[:, 4:], axis=1), 1, atol=1e-5)
