"""What claims too much is refused, before the memory is taken."""

import errno
import io
import json
import os
import struct
import tarfile
import zlib
from dataclasses import replace

import pytest
import trimesh
from mutations import fuzz_file, little_memory
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from holocell.errors import FileError, InputError
from holocell.formats import limits
from holocell.formats.archive import list_members
from holocell.formats.bag_file import Bag
from holocell.formats.camera_info import Camera, write_camera_info
from holocell.formats.depth_folder import read_depth_folder
from holocell.formats.floor_map import read_floor_map
from holocell.formats.hl2ss.video import DepthVideo
from holocell.formats.images import decode_image
from holocell.formats.mesh_file import read_mesh_parts
from holocell.formats.mrtk_room import read_room
from holocell.formats.octomap_file import decode_octomap_body, read_octomap
from holocell.formats.pcd import read_pcd
from holocell.formats.ply import read_ply
from holocell.formats.textured_mesh import read_grey_image
from holocell.geometry.transforms import from_xyz_rpy
from holocell.teaching.program import Program, Waypoint
from holocell.teaching.program_files import ProgramFile

READERS = {
    "a.ply": read_ply,
    "a.pcd": read_pcd,
    "a.stl": read_mesh_parts,
    "a.room": read_room,
    "a.bt": read_octomap,
}


@pytest.fixture
def lower(monkeypatch):
    return lambda name, most: monkeypatch.setattr(limits, name, replace(getattr(limits, name), most=most))


def refused(words, read, *arguments):
    with little_memory(20), pytest.raises(FileError, match=words):
        read(*arguments)


def png_claiming(side):
    header = b"IHDR" + struct.pack(">II5B", side, side, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + zlib.crc32(header).to_bytes(4) + b"\0\0\0\0IDAT"


@pytest.mark.parametrize("name", READERS)
def test_a_vast_file_or_a_pipe_is_not_read(tmp_path, name):
    with (path := tmp_path / name).open("wb") as file:
        file.truncate(3 * 10**9)  # With no blocks on the disk.
    refused(rf"{name}: it has over [\d,]+ bytes", READERS[name], path)
    path.unlink()
    os.mkfifo(path)
    refused("a pipe", READERS[name], path)


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (
            read_ply,
            "ply\nformat ascii 1.0\nelement vertex 60000000\nproperty float x\nend_header\n",
            "points",
        ),
        (read_mesh_parts, "ply\nformat ascii 1.0\nelement face 20000000\nend_header\n", "triangles"),
        (read_pcd, "FIELDS x\nSIZE 4\nTYPE F\nPOINTS 60000000\nDATA binary\n", "points"),
        (read_pcd, "FIELDS x\nSIZE 4\nTYPE F\nCOUNT 100000000\nPOINTS 0\nDATA ascii\n", "values"),
    ],
)
def test_a_header_that_claims_too_much(tmp_path, read, text, words):
    (tmp_path / "a.ply").write_text(text)
    refused(rf"over [\d,]+ {words}", read, tmp_path / "a.ply")


def test_a_room_of_too_many_parts(tmp_path, lower):
    lower("MESH_PARTS", 100)
    (tmp_path / "a.room").write_bytes(bytes(8 * 101))
    refused("over 100 parts", read_room, tmp_path / "a.room")


@pytest.mark.parametrize(("count", "children", "words"), [(10**9, [], "triangles"), (3, [0, 0], "parts")])
def test_gltf_that_unfolds_too_far(tmp_path, lower, count, children, words):
    lower("MESH_PARTS", 1000)
    document = {
        "accessors": [{"count": count, "type": "VEC3", "componentType": 5126}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "nodes": [{"mesh": 0, "children": children}],
        "scenes": [{"nodes": [0]}],
    }
    text = json.dumps(document).encode()
    (tmp_path / "a.glb").write_bytes(
        struct.pack("<4s3I4s", b"glTF", 2, 20 + len(text), len(text), b"JSON") + text
    )
    refused(rf"over [\d,]+ {words}", read_mesh_parts, tmp_path / "a.glb")


def test_collada_that_unfolds_too_far(tmp_path, lower):
    lower("MESH_PARTS", 1000)
    text, path = trimesh.creation.box().export(file_type="dae").decode(), tmp_path / "a.dae"
    doubling = "".join(
        f'<node id="n{n + 1}">' + 2 * f'<instance_node url="#n{n}"/>' + "</node>" for n in range(40)
    )
    library = f'<library_nodes><node id="n0"/>{doubling}</library_nodes><library_visual_scenes>'
    used = text.replace("</visual_scene>", '<node><instance_node url="#n40"/></node></visual_scene>')
    path.write_text(used.replace("<library_visual_scenes>", library))
    refused("over 1,000 parts", read_mesh_parts, path)
    path.write_text('<!DOCTYPE COLLADA [<!ENTITY a "b">]>' + text)
    refused("XML entities", read_mesh_parts, path)


def test_an_octomap_message_of_too_many_nodes(lower):
    lower("OCTOMAP_NODES", 100)
    for is_binary in (True, False):
        with pytest.raises(InputError, match="over 100 nodes"):
            decode_octomap_body(b"\xff" * 1000, is_binary, "OcTree", 0.05)


@pytest.mark.parametrize("side", [9000, 30000])
def test_an_image_of_too_many_pixels(tmp_path, side):
    (tmp_path / "a.png").write_bytes(png_claiming(side))
    (tmp_path / "map.yaml").write_text("image: a.png\nresolution: 0.05\norigin: [0, 0, 0]\n")
    refused("over 80,000,000 pixels", read_floor_map, tmp_path / "map.yaml")
    refused("over 80,000,000 pixels", read_grey_image, tmp_path / "a.png")
    import cv2

    refused("over 25,000,000 pixels", decode_image, png_claiming(side), "left", cv2.IMREAD_UNCHANGED)


def test_a_calibration_of_too_many_pixels(tmp_path):
    write_camera_info(tmp_path / "camera_info.yaml", Camera(8000, 8000, 1e3, 1e3, 4e3, 4e3))
    (tmp_path / "poses.tum").touch()
    refused("over 25,000,000 pixels", read_depth_folder, tmp_path)


def test_postscript_is_not_given_to_its_interpreter(tmp_path, monkeypatch):
    monkeypatch.setattr("PIL.EpsImagePlugin.Ghostscript", lambda *_: pytest.fail("the file was run"))
    Image.new("L", (4, 4), 254).save(tmp_path / "a.png", "EPS")
    (tmp_path / "map.yaml").write_text("image: a.png\nresolution: 0.05\norigin: [0, 0, 0]\n")
    refused("no whole image", read_floor_map, tmp_path / "map.yaml")
    refused("is no image", read_grey_image, tmp_path / "a.png")


def test_only_video_is_given_to_the_video_decoder(monkeypatch):
    monkeypatch.setattr("cv2.VideoCapture", lambda *_: pytest.fail("the decoder was given a playlist"))
    assert DepthVideo(lambda: [b"ffconcat version 1.0\n"], 0).count() == 0


def test_an_archive_is_never_unpacked(tmp_path, lower):
    (path := tmp_path / "scan/a.tar").parent.mkdir()
    with tarfile.open(path, "w") as archive:
        link = tarfile.TarInfo("3.pgm")
        link.type, link.linkname = tarfile.SYMTYPE, str(path)
        archive.addfile(link)
        for name in ("../1.pgm", f"{tmp_path}/2.pgm"):
            entry = tarfile.TarInfo(name)
            entry.size = 2
            archive.addfile(entry, io.BytesIO(b"P5"))
    members = list_members(path)[0]
    assert [member.read() for member in members] == [b"P5", b"P5"]
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]
    lower("FRAMES", 1)
    lower("IMAGE_BYTES", 1)
    refused("over 1 files", list_members, path)
    refused("over 1 bytes", members[0].read)


def bag_of(path, packing, size):
    is_ros2 = packing in ("STORAGE", "MESSAGE", "FILE")
    store = get_typestore(Stores.ROS2_HUMBLE if is_ros2 else Stores.ROS1_NOETIC)
    if is_ros2:
        storage = rosbag2.StoragePlugin["MCAP" if packing == "STORAGE" else "SQLITE3"]
        writer = rosbag2.Writer(path, version=9, storage_plugin=storage)
        writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
    else:
        writer = rosbag1.Writer(path)
        if packing:
            writer.set_compression(writer.CompressionFormat[packing])
    pack = store.serialize_cdr if is_ros2 else store.serialize_ros1
    with writer:
        link = writer.add_connection("/words", "std_msgs/msg/String", typestore=store)
        writer.write(link, 1, pack(store.types[link.msgtype]("a" * size), link.msgtype))
    return lambda: [len(message.data) for _, message in Bag(path).messages(["/words"]) if message]


@pytest.mark.parametrize("packing", ["BZ2", "LZ4", "STORAGE"])
def test_a_bag_chunk_that_unpacks_too_far(tmp_path, lower, packing):
    read = bag_of(tmp_path / "a.bag", packing, 1_500_000)
    assert read() == [1_500_000]
    lower("BAG_CHUNK_BYTES", 1_000_000)
    refused("a.bag: it has over 1,000,000 bytes in one unpacked chunk", read)


def test_a_bag_message_that_unpacks_too_far(tmp_path, lower):
    read = bag_of(tmp_path / "a", "MESSAGE", 1_500_000)
    assert read() == [1_500_000]
    lower("BAG_MESSAGE_BYTES", 1_000_000)
    refused("a: it has over 1,000,000 bytes in one unpacked message", read)


def test_a_bag_file_that_unpacks_too_far_is_never_written_out(tmp_path, lower, monkeypatch):
    read = bag_of(tmp_path / "a", "FILE", 4_000_000)
    lower("BAG_GROWTH", 100)
    assert read() == [4_000_000]

    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("shutil.copyfileobj", full_disk)
    refused("a: there is no room to unpack", read)
    lower("BAG_CHUNK_BYTES", 1_000_000)
    refused("a: it has over 100 unpacked bytes for each packed one", read)
    lower("BAG_FILE_BYTES", 1_000_000)
    refused("a: it has over 1,000,000 bytes once its files are unpacked", read)


def test_a_mutated_bag(tmp_path):
    fuzz_file(bag_of(tmp_path / "a.bag", "", 5), tmp_path / "a.bag", 20)


def test_a_program_that_could_not_be_read_again_is_not_saved(tmp_path, lower):
    place = from_xyz_rpy((0.4, 0, 0.3))
    program = Program("a", tuple(Waypoint(name, place, outputs=(("x", True), ("y", True))) for name in "ab"))
    (file := ProgramFile(tmp_path, "a")).save(program)
    for name, words in (("OUTPUTS", "outputs"), ("WAYPOINTS", "waypoints"), ("PROGRAM_BYTES", "bytes")):
        lower(name, 1)
        refused(f"over 1 {words}", file.read, None)
        refused("over 1 ", file.save, program)
