import shutil
import subprocess

import numpy as np
import pytest

from holocell.errors import FileError, InputError
from holocell.formats.octomap_file import Octomap, decode_octomap, encode_octomap, octomap_body, read_octomap
from holocell.workspace.grid import FREE, OCCUPIED, UNSEEN, VoxelGrid
from holocell.workspace.octree import grid_of, octomap_of


@pytest.fixture
def grid():
    states = np.random.default_rng(0).integers(0, 3, (21, 14, 17))
    states[3:19, :9, 2:12] = OCCUPIED
    return VoxelGrid(states, (-11, -4, -2), 0.05)


@pytest.fixture
def saved(grid, tmp_path):
    path = tmp_path / "map.bt"
    path.write_bytes(encode_octomap(octomap_of(grid)))
    return path


def test_a_real_map_is_counted_and_written_back_byte_for_byte(data):
    path = data / "octomap/geb079.bt"
    octomap = read_octomap(path)
    assert (octomap.resolution, octomap.occupied_leaves, octomap.free_leaves) == (0.08, 143_729, 284_415)
    assert octomap_body(octomap) == path.read_bytes().split(b"\ndata\n", 1)[1]


def test_a_grid_comes_back_from_fewer_leaves(grid, saved):
    octomap = read_octomap(saved)
    again = grid_of(octomap)
    assert np.array_equal(again.states, grid.states)
    assert np.array_equal(again.first_index, grid.first_index)
    assert octomap.levels.max() == 2


def test_the_octomap_library_reads_the_same_voxels(grid, saved):
    tree = pytest.importorskip("octomap").OcTree(0.1)
    assert tree.readBinary(str(saved).encode())
    assert tree.getResolution() == 0.05
    for state, label in ((UNSEEN, -1), (FREE, 0), (OCCUPIED, 1)):
        assert (tree.getLabels(grid.centres(state)) == label).all()


@pytest.mark.skipif(not shutil.which("bt2vrml"), reason="octomap-tools is not installed")
def test_octomap_tools_open_it(saved):
    output = subprocess.run(["bt2vrml", saved], capture_output=True, text=True, check=True).stdout
    assert f"Finished writing {read_octomap(saved).occupied_leaves} voxels" in output


def test_an_empty_map_is_a_map():
    empty = decode_octomap(encode_octomap(Octomap(0.05, [], [], [])), "empty.bt")
    assert empty.occupied_leaves == 0
    assert not grid_of(empty).states.any()


def test_comments_and_other_tree_types_are_read(saved):
    data = saved.read_bytes().replace(b"id OcTree\n", b"# data follows\n\nid ColorOcTree\r\n")
    assert decode_octomap(data, "x").occupied_leaves == read_octomap(saved).occupied_leaves


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: b"", "not an OctoMap"),
        (lambda data: b"ply\n" + data, "not an OctoMap"),
        (lambda data: data.replace(b" binary", b""), "cut short"),
        (lambda data: data[:40], "within its header"),
        (lambda data: data[:-3], "cut short"),
        (lambda data: data.replace(b"res 0.05", b"res nan"), "resolution is nan"),
        (lambda data: data.replace(b"res 0.05", b"res"), "needs a number"),
        (lambda data: data.replace(b"size ", b"size 1"), "promises"),
        (lambda data: data.replace(b"size ", b"size 0 "), "promises 0"),
        (lambda data: data.replace(b"data\n", b"data\n" + b"\xff" * 64), "levels deep"),
    ],
)
def test_damage_is_named_and_nothing_is_printed(saved, damage, cause, capfd):
    saved.write_bytes(damage(saved.read_bytes()))
    with pytest.raises(FileError, match=f"map.bt: .*{cause}"):
        read_octomap(saved)
    assert capfd.readouterr() == ("", "")


def test_what_is_too_large_is_refused():
    with pytest.raises(InputError, match="from its origin"):
        encode_octomap(Octomap(0.05, [(40_000, 0, 0)], [0], [True]))
    with pytest.raises(InputError, match="too many"):
        grid_of(Octomap(0.05, [(0, 0, 0)], [15], [True]))
