import pytest

PLATE = "v 0 -.08 -.08\nv 0 -.08 .08\nv 0 .08 .08\nv 0 .08 -.08\nf 1 2 3 4\n"


def test_a_job_is_sprayed_saved_and_resumed(forked):
    (forked.folder / "a.obj").write_text(PLATE)
    first = forked.json("spray", "a.obj", "--mode", "semi", "--sweeps", 2, "--progress", "p.npz")
    assert (first["mode"], first["sweeps"], first["resumed"]) == ("semi", 2, False)
    assert first["coverage"] > 0.05 and first["compliance"]["position"] > 0
    second = forked.json("spray", "a.obj", "--sweeps", 0, "--progress", "p.npz", "--picture", "a.png")
    assert second["resumed"] and second["coverage"] == pytest.approx(first["reckoned"]["coverage"])
    assert (forked.folder / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_broken_mesh_is_refused_and_progress_is_kept(forked):
    (forked.folder / "a.obj").write_text(PLATE.replace("f 1", "f 9"))
    (forked.folder / "p.npz").write_text("so far")
    assert "a.obj: the mesh" in forked.refusal("spray", "a.obj", "--progress", "p.npz")
    assert (forked.folder / "p.npz").read_text() == "so far"
