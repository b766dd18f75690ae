import pytest

PAGE = '<svg xmlns="http://www.w3.org/2000/svg" width="10cm" height="10cm" viewBox="0 0 10 10">{}</svg>'


def test_a_drawing_is_stopped_and_resumed(forked):
    (forked.folder / "a.svg").write_text(PAGE.format('<rect width="8" height="2"/><text>Title</text>'))
    first = forked.json("draw", "a.svg", "--seconds", 1.5, "--progress", "p.json")
    assert first["length_m"] == pytest.approx(0.2) and 0.1 < first["drawn_fraction"] < 0.9
    assert "'Title'" in first["warnings"][0]
    second = forked.json("draw", "a.svg", "--progress", "p.json", "--leader", "robot", "--picture", "a.png")
    assert second["drawn_fraction"] >= 0.995 and second["tip_error_m"] <= 0.001
    assert (forked.folder / "a.png").read_bytes().startswith(b"\x89PNG")
    third = forked.json("draw", "a.svg", "--progress", "p.json")
    assert (third["drawn_fraction"], third["tip_error_m"]) == (1, None)


def test_an_empty_drawing_is_refused_and_progress_is_kept(forked):
    (forked.folder / "a.svg").write_text(PAGE.format('<path d=""/>'))
    (forked.folder / "p.json").write_text("so far")
    assert "a.svg: the drawing is empty" in forked.refusal("draw", "a.svg", "--progress", "p.json")
    assert (forked.folder / "p.json").read_text() == "so far"
