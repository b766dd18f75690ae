"""Who is let in. `authenticate` and `ssl` bring the rules for other addresses to loopback."""

import hashlib
import http.client
import json
import os
import re
import ssl
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import rospy
from aiohttp import web
from bridge.harness import TIMEOUT, BridgeProcess, wait_until

from holocell.bridge import credentials, pairing
from holocell.errors import BridgeError
from holocell.settings.bridge import BridgeSettings


@pytest.fixture(scope="module")
def locked(ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    process = BridgeProcess("/locked", folder, ssl=True, authenticate=True, credentials=str(folder / "keys"))
    wait_until(lambda: process.port)
    process.shown = dict(re.findall(r"^([\w -]+): +(\S+)$", process.log, re.MULTILINE))
    process.token, process.code = process.shown["Address"].split("=")[1], process.shown["Pairing code"]
    process.tls = ssl.create_default_context(cafile=process.shown["Certificate"])
    yield process
    assert process.stop() == 0
    assert "Traceback" not in process.log


@pytest.fixture
def knock(locked, connect):
    return lambda path="/", **headers: connect(locked, path=path, headers=headers, tls=locked.tls).status


@pytest.mark.parametrize("address", ["", "0.0.0.0", "::", "192.0.2.1", "cell.example"])
def test_other_addresses_need_tls_and_a_token(address):
    usual, plain = BridgeSettings(address=address, ssl=""), BridgeSettings(address=address, ssl="false")
    assert (usual.uses_tls, usual.needs_token) == (True, True)
    assert (plain.uses_tls, plain.needs_token) == (False, True)


def test_only_the_token_or_the_code_gets_in(locked, knock):
    assert knock(f"/?token={locked.token}") == 101
    assert knock(f"/?code={locked.code.lower()}") == 101
    assert knock(Authorization=f"Bearer {locked.token}") == 101
    for path in ("/", "/?token=", f"/?token={locked.token[:-1]}", "/?token=%C3%A9", "/?code=UUUU-UUUU"):
        assert knock(path) == 401
    assert knock(Cookie="holocell_token=wrong") == 401


def test_host_and_origin_are_checked_even_with_the_token(locked, knock):
    path, rebound = f"/?token={locked.token}", f"other.example:{locked.port}"
    assert knock(path, Origin="https://other.example") == 403
    assert knock(path, Host=rebound, Origin=f"https://{rebound}") == 403
    assert knock(path, Host="192.0.2.1:9090", Origin="https://192.0.2.2:9090") == 403
    assert knock(path, Host="192.0.2.1:9090", Origin="https://192.0.2.1:9090") == 101
    assert knock(path, Host="::1:9090") == 101


def test_the_code_is_exchanged_for_the_token(locked, knock, cleanup):
    def post(body):
        connection = http.client.HTTPSConnection("127.0.0.1", locked.port, context=locked.tls)
        cleanup(connection.close)
        connection.request("POST", "/pair", body)
        return connection.getresponse()

    assert [post(body).status for body in ("code=UUUUUUUU", "{", '{"code": 1}')] == [401, 400, 400]
    answer = post(json.dumps({"code": locked.code}))
    assert json.load(answer) == {"token": locked.token}
    cookie = answer.headers["Set-Cookie"].split(";")[0]
    assert knock(Cookie=cookie, Origin=f"https://127.0.0.1:{locked.port}") == 101
    assert knock(Cookie=cookie, Origin="http://127.0.0.1:1") == 401


def test_roslibpy_gets_in_with_the_printed_address(locked):
    script = "import roslibpy, sys; roslibpy.Ros(sys.argv[1]).run(15)"
    address = locked.shown["Address"].replace("127.0.0.1", "localhost")
    trust = os.environ | {"SSL_CERT_FILE": locked.shown["Certificate"]}
    subprocess.run([sys.executable, "-c", script, address], env=trust, check=True, timeout=TIMEOUT)


def test_the_qr_code_and_the_fingerprint_are_true(locked, connect):
    lines = re.findall(r"107m([ ▄▀█]+)", locked.log)
    dark = np.array([[block in half for block in line] for line in lines for half in ("▀█", "▄█")])
    picture = np.kron(~dark, np.full((8, 8), 255)).astype(np.uint8)
    assert cv2.QRCodeDetectorAruco().detectAndDecode(picture)[0] == locked.shown["Page"]
    served = connect(locked, tls=locked.tls).socket.getpeercert(binary_form=True)
    assert hashlib.sha256(served).digest().hex(":").upper() == locked.shown["SHA-256"]


def test_secrets_stay_out_of_logs_and_parameters(locked, knock):
    assert knock(f"/?token={locked.token} malformed") == 400
    assert knock(f"/?token={locked.token}", Origin="https://last.example") == 403
    logs = wait_until(
        lambda: "last.example" in (text := read_all(Path(os.environ["ROS_HOME"], "log"))) and text
    )
    for secret in (locked.token, locked.code):
        assert secret not in logs + str(rospy.get_param("/"))
    folder = Path(locked.shown["Certificate"]).parent
    assert not any(path.stat().st_mode & 0o077 for path in (folder, *folder.iterdir()))


def read_all(folder):
    return "".join(path.read_text() for path in folder.rglob("*.log"))


def test_wrong_codes_pause_pairing_but_not_the_token(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(pairing, "time", clock)
    guard = pairing.Pairing("t" * 32, BridgeSettings(max_wrong_codes=2))
    for code in ("UUUU-UUU1", "UUUU-UUU1", "UUUU-UUU1", "UUUU-UUU2"):
        with pytest.raises(web.HTTPUnauthorized):
            guard.check(code)
    with pytest.raises(web.HTTPTooManyRequests):
        guard.check(guard.code)
    guard.check(guard.token)
    clock.monotonic = lambda: 61.0
    guard.check(guard.code)


def test_clients_are_limited(start_bridge, connect):
    process = start_bridge(max_clients=1)
    first = connect(process)
    assert (first.status, connect(process).status) == (101, 503)
    first.close()
    wait_until(lambda: connect(process).status == 101)


def test_credentials_are_kept_until_the_address_changes(tmp_path):
    assert credentials.kept_token(tmp_path) == credentials.kept_token(tmp_path)
    first, same, moved, back = (
        credentials.kept_certificate(tmp_path, [f"192.0.2.{last}"]).fingerprint for last in (1, 1, 2, 1)
    )
    assert first == same != moved == back


def test_bad_credentials_are_named(tmp_path):
    credentials.write_private(tmp_path / "token", b"")
    with pytest.raises(BridgeError, match="token must hold 22"):
        credentials.kept_token(tmp_path)
    (tmp_path / "token").chmod(0o644)
    with pytest.raises(BridgeError, match="open to other users"):
        credentials.kept_token(tmp_path)
    with pytest.raises(BridgeError, match="cannot use the certificate"):
        credentials.load_certificate(tmp_path / "token", tmp_path / "token")
