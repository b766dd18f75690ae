import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from holocell.errors import HolocellError
from holocell.formats.floor_log import read_fleet, read_walk
from holocell.formats.floor_map import read_floor_map


def saved(folder, pixels, image="m.pgm", origin="[0, 0, 0]", more="", resolution=0.5):
    Image.fromarray(np.array(pixels, np.uint8)).save(folder / image.rpartition("/")[2])
    (folder / "m.yaml").write_text(f"image: {image}\nresolution: {resolution}\norigin: {origin}\n{more}")
    return folder / "m.yaml"


@pytest.mark.parametrize(
    ("more", "cells"),
    [
        ("", [100, 100, -1, -1, 0]),
        ("negate: 1", [0, 0, -1, 100, 100]),
        ("free_thresh: 0.25\noccupied_thresh: 0.4", [100, 100, 100, 0, 0]),
        ("mode: scale", [100, 100, 66, 1, 0]),
        ("mode: raw", [0, 40, -1, -1, -1]),
    ],
)
def test_pixels_become_occupancy(tmp_path, more, cells):
    assert read_floor_map(saved(tmp_path, [[0, 40, 128, 205, 254]], more=more)).cells.tolist() == [cells]


def test_the_bottom_row_is_at_a_turned_origin(tmp_path):
    floor_map = read_floor_map(saved(tmp_path, [[0, 0], [0, 254]], origin="[1, 2, 1.5707963]"))
    assert floor_map.free.tolist() == [[False, True], [False, False]]
    assert floor_map.to_map(np.array([0.75, 0.25])) == pytest.approx([0.75, 2.75])


def test_a_moved_image_is_found_and_clear_pixels_are_unknown(tmp_path):
    floor_map = read_floor_map(saved(tmp_path, [[[255] * 4, [255, 255, 255, 0]]], image="/gone/m.png"))
    assert floor_map.cells.tolist() == [[0, -1]]
    assert "is missing" in floor_map.warnings[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"resolution": 0}, "resolution"),
        ({"origin": "[0, .nan, 0]"}, "origin"),
        ({"more": "mode: binary"}, "mode"),
        ({"more": "free_thresh: 0.9"}, "not below"),
        ({"more": "negate: true"}, "no cell is free"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, change, cause):
    with pytest.raises(HolocellError, match=rf"m\.yaml.*{cause}"):
        read_floor_map(saved(tmp_path, [[254]], **change))


def test_a_cut_off_image_is_refused(tmp_path):
    path = saved(tmp_path, np.full((9, 9), 254))
    (tmp_path / "m.pgm").write_bytes((tmp_path / "m.pgm").read_bytes()[:30])
    with pytest.raises(HolocellError, match="no whole image"):
        read_floor_map(path)


def test_logs_follow_their_headers_and_silent_robots_vanish(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("y,x,time\n2,1,0\n,,1\n4,3,2\n")
    assert read_walk(path).places.tolist() == [[1, 2], [3, 4]]
    path.write_text("0 1 2 1.7 0 0 0.7071068 0.7071068\n")
    assert read_walk(path).yaws == pytest.approx([np.pi / 2])
    path.write_text("t,robot,x,y\n0,agv a,1,1\n0,agv b,5,5\n1,agv a,2,1\n")
    fleet = read_fleet(path)
    assert [fleet.at(t).tolist() for t in (-1, 0.5, 2.5)] == [[], [[1, 1], [5, 5]], [[2, 1]]]


def test_the_command_writes_a_row_for_each_pose(tmp_path):
    saved(tmp_path, np.full((20, 20), 254))
    (tmp_path / "g.yaml").write_text("goals: {dock: [9, 5, 0], door: [1, 9, 0]}")
    (tmp_path / "w.csv").write_text("".join(f"{i / 10},{1 + i / 10},5\n" for i in range(30)))
    command = ["floor", "m.yaml", "--goals=g.yaml", "--walk=w.csv", "--out=p.csv", "--json"]
    done = subprocess.run([sys.executable, "-m", "holocell", *command], cwd=tmp_path, capture_output=True)
    assert json.loads(done.stdout)["leading"] == "dock"
    header, *rows = (tmp_path / "p.csv").read_text().splitlines()
    assert (header, len(rows)) == ("t,dock,door,unknown,irrational", 30)
