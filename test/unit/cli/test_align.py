import numpy as np
from simulated_mocap import MARKER_FROM_HEAD, MOCAP_FROM_WORLD, walk


def test_aligns_a_walk_once_told_its_conventions(forked):
    mocap, headset = (np.column_stack([track.times, track.poses]) for track in walk(1.7e9))
    mocap[:, 1:4] *= 1000
    np.savetxt(forked.folder / "m.csv", mocap, delimiter=",", header="t,x,y,z,qx,qy,qz,qw", comments="")
    np.savetxt(forked.folder / "h.csv", headset[:, [0, 1, 2, 3, 7, 4, 5, 6]], delimiter=",")
    assert "m.csv and h.csv: the mocap moves" in forked.refusal("align", "m.csv", "h.csv")
    assert "header" in forked.refusal("align", "m.csv", "h.csv", "--mocap-order=wxyz")
    found = forked.json("align", "m.csv", "h.csv", "--mocap-unit=mm", "--headset-order=wxyz")
    np.testing.assert_allclose(found["mocap_from_world"], MOCAP_FROM_WORLD, atol=0.002)
    np.testing.assert_allclose(found["marker_from_head"], MARKER_FROM_HEAD, atol=0.002)
    assert abs(found["clock_offset"] - 1.7e9) < 0.002


def test_aligns_points(forked):
    (forked.folder / "m.csv").write_text("name,x,y,z\na,1,0,0\nb,2,0,0\nc,1,1,0\n")
    (forked.folder / "h.csv").write_text("0,0,0\n1,0,0\n0,1,0\n")
    found = forked.json("align", "--points", "m.csv", "h.csv")
    np.testing.assert_allclose(np.array(found["mocap_from_world"])[:3, 3], (1, 0, 0), atol=1e-9)
    (forked.folder / "h.csv").write_text("0,0,0\n1,0\n0,1,0\n")
    assert "h.csv, line 2" in forked.refusal("align", "--points", "m.csv", "h.csv")
