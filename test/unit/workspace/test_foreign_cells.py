"""A cell from somebody else runs no code, writes nothing outside itself, and is cheap to refuse."""

import base64
import io
import json
import os
import shutil
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from mutations import fuzz, fuzz_file, little_memory

from holocell.bridge.builtin.robot_files import RobotFiles
from holocell.errors import CellError, FileError, HolocellError, InputError
from holocell.formats.array_archive import pack_arrays, unpack_arrays
from holocell.formats.octomap_file import Octomap, encode_octomap
from holocell.mapping.free_space import FreeSpace
from holocell.mapping.scan import Scan
from holocell.nodes import cell_parameters
from holocell.robot.loading import load_robot
from holocell.settings.cell import CellSettings
from holocell.teaching.program import Program
from holocell.teaching.program_files import ProgramFile
from holocell.teaching.program_verdicts import Verdicts
from holocell.teaching.tool_shelf import ToolShelf
from holocell.workspace.cell import Cell, open_cell, save_cell
from holocell.workspace.editor import CellEditor
from holocell.workspace.edits import add_voxels, set_zone
from holocell.workspace.grid import VoxelGrid
from holocell.workspace.padding import padded
from holocell.workspace.regions import Region, Zone
from holocell.workspace.scene import Clearance, Scene

ARM = """<robot name="stub"><link name="base"/>
<link name="boom"><collision><geometry><box size="0.5 0.06 0.06"/></geometry></collision></link>
<joint name="turn" type="continuous"><parent link="base"/><child link="boom"/></joint></robot>"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("foreign")
    (root / "arm.urdf").write_text(ARM)
    grid = VoxelGrid(np.arange(64).reshape(4, 4, 4) % 3, np.zeros(3), 0.05)
    clearance = Clearance([[0, 0, 0]], [1], [True], 1)
    scene = Scene(grid, padded(grid, 1), 1, np.zeros(1), clearance)
    scan = Scan(np.eye(3), np.eye(3), 0.01, 0.003, (), FreeSpace(0.02, np.zeros(0), np.zeros(0)), 0.2, 4)
    save_cell(Cell(load_robot(root / "arm.urdf"), np.eye(4), scene, scan, CellSettings()), root / "cell")
    box, editor = Region.box((0.4, 0.4, 0.4), (0.1, 0.1, 0.1)), CellEditor(root / "cell")
    editor.apply(add_voxels(box))
    editor.apply(set_zone(Zone("door", "no_go", box)))
    return root / "cell"


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "cell")


@pytest.fixture
def outside(tmp_path):
    """A folder beside the cell, which must be the same at the end."""
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/robot.urdf").write_text(ARM)
    yield tmp_path / "outside"
    assert {path.name: path.read_text() for path in (tmp_path / "outside").iterdir()} == {"robot.urdf": ARM}


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def archive_of(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(f"{name}.npy", data)
    return buffer.getvalue()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["edits.json", "map.bt", "clearance.npz", "scan.npz"])
def test_mutated_files_open_or_are_refused(folder, name):
    fuzz_file(lambda: open_cell(folder).scan, folder / name, 10, megabytes=2000 if name == "map.bt" else 50)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("part", ["scan", "scene"])
def test_mutated_arrays_behind_a_sound_checksum(original, part):
    whole = getattr(open_cell(original), part)
    with zipfile.ZipFile(io.BytesIO(whole.to_bytes())) as archive:
        members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    for name, member in members.items():
        fuzz(lambda data, name=name: whole.from_bytes(archive_of(**members | {name: data})), member, 2)


@pytest.mark.parametrize("name", ["scan.npz", "clearance.npz"])
def test_a_pickle_is_not_loaded(folder, outside, name):
    class Marker:
        def __reduce__(self):
            return Path.touch, (outside / "ran",)

    arrays = unpack_arrays((folder / name).read_bytes())
    np.savez(folder / name, **dict.fromkeys(arrays, np.array([Marker()])))
    with pytest.raises(CellError, match="objects, which are never loaded"):
        _ = open_cell(folder).scan


@pytest.mark.parametrize(
    ("kind", "shape"), [("<f8", (10**8,)), ("<U0", (10**9,)), ("|u1", (0, 10**5, 10**5))]
)
def test_an_array_cannot_claim_more_than_it_holds(kind, shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": kind, "fortran_order": False, "shape": shape})
    with little_memory(), pytest.raises(HolocellError, match="shorter than its shape"):
        Scan.from_bytes(archive_of(points=header.getvalue()))


def test_an_archive_that_states_too_much_is_not_unpacked():
    data = bytearray(pack_arrays({"cells": np.zeros(3)}))
    size = data.rindex(b"PK\1\2") + 24
    data[size : size + 4] = (2**31).to_bytes(4, "little")
    with pytest.raises(InputError, match="over 2,000,000,000 bytes"):
        Clearance.from_bytes(bytes(data))


def test_voxel_edits_unpack_no_further_than_their_shape(folder):
    edits = json.loads((folder / "edits.json").read_text())
    edits["covered"]["states"] = base64.b64encode(zlib.compress(bytes(20_000_000), 1)).decode()
    (folder / "edits.json").write_text(json.dumps(edits))
    with little_memory(10), pytest.raises(CellError, match="voxels are damaged"):
        open_cell(folder)


def test_a_map_of_two_far_voxels_is_refused(folder):
    (folder / "map.bt").write_bytes(encode_octomap(Octomap(0.05, [[0] * 3, [9000] * 3], [0, 0], [1, 1])))
    with little_memory(), pytest.raises(CellError, match="too many for a cell"):
        open_cell(folder)


def test_a_thin_map_is_not_padded_without_bound():
    with little_memory(), pytest.raises(InputError, match="too many voxels"):
        padded(VoxelGrid(np.zeros((2000, 2000, 1), np.uint8), np.zeros(3), 0.01), 100)


@pytest.mark.parametrize("name", ["../outside/robot.urdf", "{outside}/robot.urdf", "link/robot.urdf"])
def test_the_robot_must_be_inside(folder, outside, name):
    (folder / "link").symlink_to(outside)
    replace_in(folder / "cell.yaml", "robot/robot.urdf", name.format(outside=outside))
    with pytest.raises(CellError, match="outside the cell"):
        open_cell(folder)


def show(folder, element):
    replace_in(folder / "robot/robot.urdf", "<collision>", f"<visual>{element}</visual><collision>")


@pytest.mark.parametrize(
    "name",
    [
        "../../outside/a.stl",
        " ..\\..\\outside\\a.stl",
        "{outside}/a.stl",
        "FILE:{outside}/a.stl",
        "package://outside/a.stl",
        "$(find outside)/a.stl",
        "link/a.stl",
    ],
)
@pytest.mark.parametrize(
    "element", ['<geometry><mesh filename="{}"/></geometry>', '<texture filename="{}"/>']
)
def test_the_robots_files_must_be_inside(folder, outside, monkeypatch, element, name):
    (folder / "robot/link").symlink_to(outside)
    show(folder, element.format(name.format(outside=outside)))
    with pytest.raises(CellError, match=r"robot.urdf: it names .*a\.stl.*no file outside"):
        open_cell(folder)
    monkeypatch.setattr("sys.argv", ["cell_parameters", "robot_description", "--cell", str(folder)])
    with pytest.raises(SystemExit, match="no file outside"):
        cell_parameters.main()


@pytest.mark.parametrize(
    "files",
    [
        {"a.dae": "<init_from>../../outside/b.png</init_from>"},
        {"a.obj": "mtllib ../../outside/b.mtl"},
        {"a.obj": "mtllib a.mtl", "a.mtl": "map_Kd ../../outside/b.png"},
    ],
)
def test_so_must_those_that_a_mesh_names(folder, outside, files):
    for name, text in files.items():
        (folder / "robot" / name).write_text(text)
    show(folder, f'<geometry><mesh filename="{next(iter(files))}"/></geometry>')
    with pytest.raises(CellError, match=r"it names '\.\./\.\./outside/b\."):
        open_cell(folder)


def test_a_moved_cell_has_only_its_own_files_served(folder, outside, monkeypatch, capsys):
    (folder / "robot/a b.png").write_text("its own")
    (folder / "robot/a%20b.png").symlink_to(outside.parent / "private.png")
    (outside.parent / "private.png").write_text("not the cell's")
    textures = '<texture filename="a b.png"/><texture filename="private.png"/>'
    show(folder, f'<geometry><box size="1 1 1"/></geometry><material name="a">{textures}</material>')
    moved = folder.rename(folder.with_name("moved"))
    monkeypatch.chdir(outside.parent)
    monkeypatch.setattr("sys.argv", ["cell_parameters", "robot_description", "--cell", str(moved)])
    cell_parameters.main()
    assert RobotFiles(capsys.readouterr().out).paths() == {moved / "robot/a b.png"}


def test_xacro_is_not_expanded(folder):
    replace_in(folder / "robot/robot.urdf", '"stub"', '"${6 * 7}" xmlns:xacro="http://ros.org/wiki/xacro"')
    with pytest.raises(CellError, match="it is xacro"):
        open_cell(folder)
    replace_in(folder / "robot/robot.urdf", "${6 * 7}", "stub")
    replace_in(folder / "robot/robot.urdf", "</robot>", '<xacro:property name="a" value="1"/></robot>')
    with pytest.raises(CellError, match="it is xacro"):
        open_cell(folder)


@pytest.mark.parametrize("name", ["cell.yaml", "edits.json", "map.bt", "scan.npz", "robot/robot.urdf"])
def test_a_pipe_is_not_waited_for(folder, name):
    (folder / name).unlink()
    os.mkfifo(folder / name)
    with pytest.raises(CellError, match="a pipe"):
        CellEditor(folder)


def test_an_unfinished_save_takes_no_files_from_outside(folder, outside):
    (folder / ".saved").symlink_to(outside)
    with pytest.raises(CellError, match="a link that leads out"):
        open_cell(folder)


def test_an_unfinished_save_puts_no_files_outside(folder, outside):
    (folder / "link").symlink_to(outside)
    (folder / ".saved/link").mkdir(parents=True)
    (folder / ".saved/link/robot.urdf").write_text("changed")
    with pytest.raises(CellError, match="a link that leads out"):
        open_cell(folder)


def test_verdicts_programs_and_tools_follow_no_link_outside(folder, outside):
    (folder / "programs/.checked.json").symlink_to(outside / "robot.urdf")
    verdicts = Verdicts(folder, open_cell(folder))
    verdicts.problem(b"a program", lambda: None)
    verdicts.save()
    (folder / "programs/pick.yaml").symlink_to(outside / "new.yaml")
    with pytest.raises(FileError, match="a link leads it out"):
        ProgramFile(folder, "pick").save(Program("pick"))
    (folder / "tools").symlink_to(outside)
    with pytest.raises(FileError, match="a link leads it out"):
        ToolShelf(folder).check("pen")


@pytest.mark.parametrize("name", ["../a", "/a", "..", "a/b", "a\\b", ".a", "a\0", "a\n", "", "a" * 300])
def test_a_name_is_no_path(folder, name):
    with pytest.raises(InputError, match="cannot name"):
        ProgramFile(folder, name)
    with pytest.raises(InputError, match="cannot name"):
        ToolShelf(folder).check(name)


@pytest.mark.parametrize("parameter", ["robot_description", "meshes"])
def test_a_launch_expands_no_xacro_either(folder, monkeypatch, parameter):
    urdf = folder / "robot/robot.urdf"
    marked = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" sum="${1 + 1}"'
    urdf.write_text(urdf.read_text().replace("<robot", marked, 1))
    monkeypatch.setattr("sys.argv", ["cell_parameters", parameter, "--cell", str(folder)])
    with pytest.raises(SystemExit, match="a cell runs none"):
        cell_parameters.main()
