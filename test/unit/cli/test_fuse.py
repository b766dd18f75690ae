import numpy as np

WORDS = "fuse", "--imu", "imu.csv", "--fixes", "fixes.csv", "--out"


def test_a_row_for_each_sample_uses_only_the_fixes_that_had_arrived(forked):
    (forked.folder / "imu.csv").write_text("".join(f"{10 * step},0,0,0,0,0,1\n" for step in range(300)))
    (forked.folder / "fixes.csv").write_text("t,x,y,z,arrived\n0,1,2,3,0.5\n1,1,2,3,1.2\n2,1,2,3,9\n")
    answer = forked.json(*WORDS, "new/out.tum")
    rows = np.loadtxt(forked.folder / "new" / "out.tum")
    assert (answer["samples"], answer["fixes"]["used"], rows.shape) == (300, 2, (300, 8))
    assert answer["units"] == {"time": "ms", "gyro": "rad/s", "accel": "g"}
    assert not rows[:50, 1:4].any()
    assert np.abs(rows[50:, 1:4] - [1, 2, 3]).max() < 0.005
    assert "one of the inputs" in forked.refusal(*WORDS, "imu.csv")
