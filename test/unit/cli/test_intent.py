import numpy as np

WORDS = "intent", "hand.csv", "--goals", "goals.yaml", "--out", "new/p.csv"


def write(folder, rows=82, metre=1, second=1):
    (folder / "goals.yaml").write_text("goals: {cup: [0.5, 0.3, 0], Box: [0.5, -0.3, 0]}")
    lines = [
        f"{second * time},{metre * 0.5 * done},{metre * side * done},0,{name}"
        for name, side in (("first", 0.3), ("second", -0.3))
        for time in np.linspace(0, 1, 41)
        for done in [(1 - np.cos(np.pi * time)) / 2]
    ]
    (folder / "hand.csv").write_text("\n".join(["t,x,y,z,episode", *lines[:rows], ""]))


def test_each_sample_gets_a_row_from_its_own_past(forked):
    write(forked.folder)
    answer = forked.json(*WORDS, "--picture", "p.png")
    assert (answer["samples"], answer["episodes"], answer["leading"]) == (82, 2, "Box")
    assert (forked.folder / "p.png").read_bytes().startswith(b"\x89PNG")
    whole = (forked.folder / "new/p.csv").read_text().splitlines()
    assert whole[0] == "t,cup,Box,unknown,irrational"
    shares = np.loadtxt(whole[1:], delimiter=",")[:, 1:]
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert shares[[0, 20, 40, 41, 61]].argmax(axis=1).tolist() == [2, 0, 0, 2, 1]

    write(forked.folder, rows=20)
    forked.json(*WORDS)
    assert (forked.folder / "new/p.csv").read_text().splitlines() == whole[:21]


def test_other_units_are_refused(forked):
    write(forked.folder, metre=1000)
    assert "in metres" in forked.refusal(*WORDS)
    write(forked.folder, second=1000)
    assert "in seconds" in forked.refusal(*WORDS)
