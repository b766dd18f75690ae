import numpy as np


def test_the_real_recording_is_tracked_in_every_frame(data, forked):
    folder = data / "ahat-pen"
    answer = forked.json(
        "track", str(folder / "recording"), "--tool", str(folder / "tool.yaml"), "--out", "pen.tum"
    )
    rows = np.loadtxt(forked.folder / "pen.tum")
    assert (answer["found"], rows.shape) == (34, (34, 8))
    np.testing.assert_allclose(np.linalg.norm(rows[:, 4:], axis=1), 1, atol=1e-5)
