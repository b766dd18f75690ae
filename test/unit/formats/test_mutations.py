"""Whatever is done to a file, its reader gives a result or a HolocellError, in little memory."""

import io
import struct
import tarfile
from contextlib import suppress
from types import SimpleNamespace

import lzf
import numpy as np
import pytest
import trimesh
from headset_scenes import WEARER, wall_frame
from mutations import fuzz, fuzz_file
from PIL import Image

from holocell.control.rsi.protocol import ZEROS, Packet, read_packet, read_reply, write_packet, write_reply
from holocell.errors import HolocellError
from holocell.formats.archive import list_members
from holocell.formats.depth_images import decode_pgm, decode_png, encode_pgm, encode_png
from holocell.formats.floor_map import read_floor_map
from holocell.formats.hl2ss.recorded import read_spatial_input
from holocell.formats.hl2ss.spatial import read_mesh, read_surfaces
from holocell.formats.octomap_file import (
    Octomap,
    decode_octomap,
    decode_octomap_body,
    encode_octomap,
    octomap_body,
)
from holocell.formats.scan_sources import open_recording, open_source
from holocell.formats.sensor_messages import depth_of, points_of
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.source import SourceSettings
from holocell.sim import hl2ss_server as sim
from holocell.teaching.program_files import ProgramFile

pytestmark = pytest.mark.filterwarnings("ignore")
BOX = trimesh.creation.box()
POINTS = np.array(BOX.vertices, "<f4")
ROWS = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS).encode()
DEPTH = np.arange(1000, 1048, dtype=np.uint16).reshape(6, 8)
TREE = Octomap(0.05, [[0, 0, 0], [4, -4, 8], [-9, 3, 1]], [0, 2, 0], [True, False, True])
PLY = b"ply\nformat %b 1.0\nelement camera 1\nproperty uchar a\nelement vertex 8\n"
PLY += b"property float x\nproperty float y\nproperty float32 z\nend_header\n"
PCD = b"VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 4\nHEIGHT 2\n"
PCD += b"VIEWPOINT 0 0 1 1 0 0 0\nPOINTS 8\nDATA "
PACKED = lzf.compress(POINTS.T.tobytes(), 200)
SURFACES = {
    "text.ply": lambda: PLY % b"ascii" + b"7\n" + ROWS,
    "binary.ply": lambda: PLY % b"binary_little_endian" + b"\7" + POINTS.tobytes(),
    "text.pcd": lambda: PCD + b"ascii\n" + ROWS,
    "binary.pcd": lambda: PCD + b"binary\n" + POINTS.tobytes(),
    "packed.pcd": lambda: PCD + b"binary_compressed\n" + struct.pack("<II", len(PACKED), 96) + PACKED,
    "two.room": lambda: (
        2 * (struct.pack("<ii", 8, 36) + POINTS.tobytes() + BOX.faces.astype("<i4").tobytes())
    ),
    "mesh.obj": lambda: BOX.export(file_type="obj").encode(),
    "text.stl": lambda: BOX.export(file_type="stl_ascii").encode(),
    **{f"mesh.{kind}": lambda kind=kind: BOX.export(file_type=kind) for kind in ("stl", "ply", "glb", "dae")},
}
PROGRAM = """# A tray.
format: 1
waypoints:
  # Clear of the lamp.
  - &a {name: above, position: [0.4, 0, 0.3], orientation: [0, 1, 0, 0], speed: 0.1}
  - {<<: *a, name: again, wait: 1}
  - position: {x: 0.4, y: 0, z: 0.1}
    rpy: [3.14, 0, 0]
  - joints: [0, -1, 1, 0, 1, 0]
    move: joint
    outputs: {grip: on}
"""


@pytest.mark.parametrize("name", SURFACES)
def test_clouds_and_meshes(tmp_path, name):
    (tmp_path / name).write_bytes(SURFACES[name]())
    fuzz_file(lambda: open_source(tmp_path / name, SourceSettings()), tmp_path / name, 30)


def test_octomaps():
    full = b"# Octomap OcTree file\nid OcTree\nsize 3\nres 0.1\ndata\n" + struct.pack(
        "<" + "fB" * 3, 1, 3, 1, 0, -1, 0
    )
    for data in (encode_octomap(TREE), full):
        fuzz(lambda data: decode_octomap(data, "map").index_bounds, data)
    fuzz(lambda body: decode_octomap_body(body, True, "OcTree", 0.05), octomap_body(TREE))


def test_depth_images():
    fuzz(lambda data: decode_png(data, "image", DEPTH.shape), encode_png(DEPTH))
    fuzz(lambda data: decode_pgm(data, "image", DEPTH.shape), encode_pgm(DEPTH))


def test_sensor_messages():
    def compressed(data):
        depth_of(SimpleNamespace(format="32FC1; compressedDepth png", data=data), "image")

    def cloud(data):
        height, width, step, row, *offsets = struct.unpack_from("<7I", data.ljust(28))
        fields = [
            SimpleNamespace(name=n, offset=at, datatype=7) for n, at in zip("xyz", offsets, strict=True)
        ]
        layout = {
            "height": height,
            "width": width,
            "point_step": step,
            "row_step": row,
            "is_bigendian": False,
        }
        points_of(SimpleNamespace(fields=fields, data=data[28:], **layout), "cloud")

    fuzz(compressed, struct.pack("<iff", 0, 1e3, 0) + encode_png(DEPTH))
    fuzz(cloud, struct.pack("<7I", 2, 4, 12, 48, 0, 4, 8) + POINTS.tobytes())


@pytest.mark.parametrize("suffix", ["pgm", "png", "bmp"])
def test_floor_images(tmp_path, suffix):
    Image.new("L", (8, 6), 254).save(tmp_path / f"map.{suffix}")
    (tmp_path / "map.yaml").write_text(f"image: map.{suffix}\nresolution: 0.05\norigin: [0, 0, 0]\n")
    fuzz_file(lambda: read_floor_map(tmp_path / "map.yaml"), tmp_path / f"map.{suffix}", 20)


def test_archives(tmp_path):
    path, image = tmp_path / "depth.tar", encode_pgm(DEPTH)
    with tarfile.open(path, "w", format=tarfile.USTAR_FORMAT) as archive:
        for name in ("1.pgm", "2.pgm"):
            entry = tarfile.TarInfo(name)
            entry.size = len(image)
            archive.addfile(entry, io.BytesIO(image))
    path.write_bytes(path.read_bytes()[:2560])
    fuzz_file(lambda: [member.read() for member in list_members(path)[0]], path)


def test_hl2ss_recordings(tmp_path):
    def head(port):
        return b"HL2SSV23" + struct.pack("<HI", port, 0)

    wearer, depth, frame = tmp_path / "input.bin", tmp_path / "depth.bin", wall_frame()
    wearer.write_bytes(head(sim.INPUT) + sim.input_packet(5, WEARER))
    fuzz_file(lambda: read_spatial_input(wearer), wearer)
    depth.write_bytes(
        head(sim.LONG_THROW) + struct.pack("<BBI", 1, 1, 5) + sim.depth_packet(sim.LONG_THROW, 5, frame)
    )
    (tmp_path / "rm_depth_longthrow").mkdir()
    for name, array in (
        ("uv2xy", sim.unit_plane(frame.rays)),
        ("extrinsics", sim.SENSOR_FROM_RIG.T),
        ("scale", 1e3),
    ):
        (tmp_path / f"rm_depth_longthrow/{name}.bin").write_bytes(sim.floats(array))
    fuzz_file(lambda: list(open_recording(depth)), depth, 10)


def test_hl2ss_replies():
    def reply(read_reply, data):
        def read(size):
            if len(part := file.read(size)) < size:
                raise EOFError
            return part

        file = io.BytesIO(data)
        with suppress(EOFError):  # Which a live stream takes for a closed connection.
            return read_reply(read)

    corners = np.array([[0, 0, 0, 9], [9, 0, 0, 9], [0, 9, 0, 9]], "<i2").tobytes()
    mesh = struct.pack("<5I3f64s40x", 0, 0, 24, 12, 12, 1, 1, 1, sim.floats(np.eye(4)))
    mesh += corners + struct.pack("<3I", 0, 1, 2) + b"\0\0\x7f\0" * 3
    assert len(reply(read_mesh, mesh)[1].faces) == 1
    fuzz(lambda data: reply(read_mesh, data), mesh)
    fuzz(lambda data: reply(read_surfaces, data), struct.pack("<I16sQ", 1, b"a", 5))


def test_rsi_datagrams():
    def packet(data):
        found = read_packet(data)
        assert found is None or np.isfinite([*found.actual, *found.setpoint]).all()

    fuzz(packet, write_packet(Packet(7, ZEROS, ZEROS, 0)))
    fuzz(read_reply, write_reply(7, ZEROS))


@pytest.mark.parametrize(
    "text",
    [PROGRAM, PROGRAM.replace("&a ", "").replace("<<: *a", "position: [1, 0, 0]")],
    ids=["merged", "plain"],
)
def test_a_program_that_is_read_can_be_saved_and_read_again(tmp_path, text):
    def read_and_save():
        file = ProgramFile(tmp_path, "tray")
        program = file.read(robot)
        try:
            file.path.write_text(file.layout.text_of(program))
            again = file.read(robot)
        except HolocellError as error:
            raise AssertionError(error) from error
        assert [each.name for each in again.waypoints] == [each.name for each in program.waypoints]

    robot, path = load_robot(DEMO_ARM, with_visuals=False), tmp_path / "programs/tray.yaml"
    path.parent.mkdir()
    path.write_text(text)
    fuzz_file(read_and_save, path, 30)
