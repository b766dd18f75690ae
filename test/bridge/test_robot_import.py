"""A robot's import, in frames shaped as ROS# sends them."""

import base64
import json
import posixpath
import subprocess
import sys
from xml.etree import ElementTree

import pytest
import rospy
from bridge.harness import BINARY, CONTINUATION, ROOT

from holocell.bridge.builtin.robot_files import RobotFiles
from holocell.errors import BridgeError

GET_FILE = "/file_server/get_file"
COLLADA = "<COLLADA><image><init_from>../skins/red%20paint.png</init_from></image>{}</COLLADA>"


def send(client, service, call_id, **args):
    keys = {"service": service, "args": args, "fragment_size": 2147483647, "compression": "none"}
    data = json.dumps(keys | {"op": "call_service", "id": call_id}).encode()
    for start in range(0, len(data), 1024):
        client.send_frame(
            data[start : start + 1024], CONTINUATION if start else BINARY, start + 1024 >= len(data)
        )


def get_text(client, name):
    send(client, "/rosapi/get_param", "/rosapi/get_param:0", name=name, default="default")
    # ROS# undoes only these two escapes.
    return client.receive()["values"]["value"][1:-1].replace('\\"', '"').replace("\\n", "\n")


def get_files(client, uris):
    for uri in uris:
        send(client, GET_FILE, uri, name=uri)
    replies = {reply["id"]: reply for reply in (client.receive() for _ in uris)}
    return [base64.b64decode(replies[uri]["values"]["value"]) for uri in uris]


def mesh_uris(urdf):
    return list(dict.fromkeys(mesh.get("filename") for mesh in ElementTree.fromstring(urdf).iter("mesh")))


def description(*files, name="my arm"):
    visuals = "".join(f'<visual><geometry><mesh filename="{file}"/></geometry></visual>' for file in files)
    return f'<robot name="{name}">\r\n\t<link name="Fuß\\1">{visuals}</link></robot>'


@pytest.fixture
def set_param(ros, cleanup):
    def set_param(name, value):
        rospy.set_param(name, value)
        cleanup(rospy.delete_param, name)

    return set_param


@pytest.fixture
def arm(tmp_path):
    """A user's meshes, in no package, beside files that are not the robot's."""
    files = {
        "meshes/Säule #1.dae": COLLADA.format(
            "<init_from>../notes.txt</init_from><init_from>gone.png</init_from>"
        ),
        "meshes/hand.obj": "mtllib looks/hand.mtl\r\nv 0 0 0\n",
        "meshes/looks/hand.mtl": "map_Kd -s 1 1 1 grip.jpg\nmap_Ks link.png\n",
        "meshes/looks/grip.jpg": "grip",
        "skins/red paint.png": "red",
        "meshes/other.stl": "private",
        "notes.txt": "private",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "meshes/looks/link.png").symlink_to(tmp_path / "notes.txt")
    return description(*((tmp_path / name).as_uri() for name in list(files)[:2]))


def test_the_cells_own_robot_is_imported_whole(start_bridge, connect, set_param, tmp_path):
    # All meshes are asked for at once, and together they are far more than this queue holds.
    bridge = start_bridge(max_queue_size=10_000, services_glob=None, params_glob=None)
    command = [sys.executable, ROOT / "scripts/cell_parameters", "robot_description", "--cell", tmp_path]
    original = subprocess.check_output(command, text=True)
    set_param(bridge.name.replace("/bridge", "/robot_description"), original)
    client = connect(bridge)
    assert get_text(client, "/robot/name") == ElementTree.fromstring(original).get("name")
    uris = mesh_uris(get_text(client, "/robot_description"))
    assert len(uris) > 6
    assert get_files(client, uris) == [
        (ROOT / "meshes/demo_arm" / uri.removeprefix("package://robot/")).read_bytes() for uri in uris
    ]


def test_a_users_arm_comes_with_its_textures(connect, set_param, arm):
    set_param("/cell/robot_description", arm)
    client = connect()
    urdf = get_text(client, "/robot_description")
    assert ElementTree.fromstring(urdf).find("link").get("name") == "Fuß\\1"
    column, hand = mesh_uris(urdf)
    assert column.startswith("package://robot/meshes/")
    assert column.isascii()
    assert not set(column) & set(" #%")
    beside = posixpath.dirname(hand)
    wanted = [column, "package://robot/skins/red paint.png", f"{beside}/looks/grip.jpg", f"{beside}/gone.png"]
    mesh, *textures = get_files(client, wanted)
    assert mesh.startswith(b"<COLLADA>")
    assert textures == [b"red", b"grip", b""]


def test_parameters_that_are_set_are_left_as_they_are(connect, set_param, arm):
    uri = "package://holocell/meshes/demo_arm/visual/base_link_shell.stl"
    set_param("/cell/robot_description", arm)
    set_param("/robot_description", description(uri, name="driver"))
    client = connect()
    assert get_text(client, "/robot/name") == "driver"
    assert uri in get_text(client, "/robot_description")
    assert get_files(client, [uri]) == [(ROOT / uri.removeprefix("package://holocell/")).read_bytes()]


def test_a_path_outside_the_robots_files_is_refused(connect, set_param, arm, tmp_path):
    set_param("/cell/robot_description", arm)
    client = connect()
    for uri in [
        "package://robot/notes.txt",
        "package://robot/meshes/other.stl",
        "package://robot/meshes/hand.obj/../../notes.txt",
        "package://robot/meshes/%2e%2e%2fnotes.txt",
        "package://robot/meshes\\..\\notes.txt",
        "package://robot/meshes/looks/link.png",
        "package://robot/meshes/hand.obj\0",
        f"package://robot/{'../' * 400}{tmp_path}/notes.txt",
        "package://holocell/package.xml",
        f"file://{tmp_path}/meshes/other.stl",
        f"{tmp_path}/notes.txt",
        "",
    ]:
        send(client, GET_FILE, None, name=uri)
        reply = client.receive()
        assert reply["result"] is False, uri
        assert "not one of the robot's files" in reply["values"]


@pytest.mark.usefixtures("arm")
@pytest.mark.parametrize("name", ["notes.txt", "meshes/looks/link.png"])
def test_a_description_cannot_name_other_kinds_of_file(tmp_path, name):
    uri = (tmp_path / name).as_uri()
    with pytest.raises(BridgeError, match="not one of"):
        RobotFiles(description(uri)).read(uri)
