"""The operator's page over plain HTTP."""

import http.client
import json
import re
from urllib.parse import quote

import pytest
import rospy
from bridge.harness import TIMEOUT, BridgeProcess, wait_until

MESH = b"solid part\nendsolid part\n"


def get(bridge, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", bridge.port, timeout=TIMEOUT)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    response.body = response.read()
    connection.close()
    return response


@pytest.fixture(scope="module")
def served(ros, tmp_path_factory):
    """A bridge that needs a token and keeps to the operator's interface, on a master with two cells."""
    folder = tmp_path_factory.mktemp("served")
    (folder / "page").mkdir()
    (folder / "page/index.html").write_text("<title>page</title>")
    (folder / "page/main.js").write_text("export {};")
    for name in ("part.stl", "other.stl"):
        (folder / name).write_bytes(MESH)
    mesh = f'<visual><geometry><mesh filename="file://{folder}/part.stl"/></geometry></visual>'
    description = f'<robot name="r"><link name="a">{mesh}</link></robot>'
    rospy.set_param("/served", {"tf_prefix": "served", "robot_description": description})
    rospy.set_param("/next_door/tf_prefix", "next_door")
    settings = {"authenticate": True, "credentials": str(folder / "keys"), "page": str(folder / "page")}
    process = BridgeProcess("/served", folder, topics_glob=None, params_glob=None, **settings)
    wait_until(lambda: process.port)
    process.shown = dict(re.findall(r"^([\w -]+): +(\S+)$", process.log, re.MULTILINE))
    process.folder, process.token = folder, process.shown["Page"].split("=")[1]
    yield process
    assert process.stop() == 0
    assert "Traceback" not in process.log
    for name in ("/served", "/next_door"):
        rospy.delete_param(name)


def test_the_page_is_public_and_may_load_nothing_foreign(served):
    index, script = get(served, "/"), get(served, "/main.js")
    assert (index.status, index.body) == (200, b"<title>page</title>")
    assert script.headers["Content-Type"] == "text/javascript"
    sources = {
        word for rule in index.headers["Content-Security-Policy"].split(";") for word in rule.split()[1:]
    }
    assert sources == {"'none'", "'self'", "blob:", "data:"}
    assert get(served, "/main.js", **{"If-None-Match": script.headers["ETag"]}).status == 304
    assert get(served, "/", Host="other.example").status == 403


def test_websockets_share_the_pages_paths(served, connect):
    for path in ("/", "/main.js", "/cells"):
        assert connect(served, path=f"{path}?token={served.token}").status == 101
        assert connect(served, path=path).status == 401


def test_only_the_pages_folder_is_served(served):
    outside = ("/../keys/token", "/%2e%2e/keys/token", "/..%2fkeys%2ftoken", f"/{served.folder}/keys/token")
    for path in (*outside, "/missing.js", "/%00", "/" + "a" * 1000):
        assert get(served, path).status == 404, path


def test_the_printed_address_pairs_a_browser_and_leaves_its_address_bar(served):
    assert served.shown["Page"] == f"http://127.0.0.1:{served.port}/?token={served.token}"
    assert json.loads(get(served, "/cells").body) == {"cells": [], "paired": False}
    assert "Set-Cookie" not in get(served, "/?token=wrong").headers
    answer = get(served, f"/?token={served.token}&cell=served")
    assert (answer.status, answer.headers["Location"]) == (303, "/?cell=served")
    cookie = answer.headers["Set-Cookie"].split(";")[0]
    assert json.loads(get(served, "/cells", Cookie=cookie).body) == {"cells": ["served"], "paired": True}


def test_only_the_robots_files_are_served_and_only_with_the_token(served):
    path = "/robot/file?uri=" + quote(f"file://{served.folder}/part.stl")
    token = {"Authorization": f"Bearer {served.token}"}
    assert get(served, path).status == 401
    assert get(served, path, **token).body == MESH
    refusal = get(served, path.replace("part.stl", "other.stl"), **token)
    assert (refusal.status, b"not one of the robot's files" in refusal.body) == (404, True)


def test_an_open_bridge_offers_every_cell_and_says_that_its_page_is_not_built(served, start_bridge, tmp_path):
    bridge = start_bridge(page=str(tmp_path / "nothing"))
    answer = get(bridge, "/")
    assert answer.status == 404
    assert f"not been built: {tmp_path}/nothing" in answer.body.decode()
    assert {"next_door", "served"} <= set(json.loads(get(bridge, "/cells").body)["cells"])
    assert get(bridge, "/robot/file?uri=" + quote(f"file://{served.folder}/part.stl")).body == MESH
