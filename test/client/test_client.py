"""How holocell.client gets in, and what it says when it cannot."""

import socket

import pytest
from bridge.harness import TIMEOUT
from std_msgs.msg import String

from holocell.client import CellClient
from holocell.errors import BridgeError


def test_it_needs_the_token_and_the_certificate_and_says_which_is_missing(start_bridge, advertise, tmp_path):
    bridge = start_bridge(ssl=True, authenticate=True, credentials=str(tmp_path / "keys"))
    url = f"wss://127.0.0.1:{bridge.port}"
    bridge.wait_for_log("Pairing code")
    token = bridge.log.split("token=")[1].split()[0]
    certificate = bridge.log.split("Certificate:")[1].split()[0]
    advertise("/locked/news", String, latch=True).publish("hello")

    with CellClient(url, "locked", TIMEOUT, token=token, certificate=certificate) as cell:
        assert cell.latest("news", "std_msgs/String") == {"data": "hello"}
    with pytest.raises(BridgeError, match="not trusted"):
        CellClient(url, token=token)
    with pytest.raises(BridgeError, match=r"did not let this client in.*401") as refusal:
        CellClient(f"{url}/?token=guess", certificate=certificate)
    assert "guess" not in str(refusal.value)
    with pytest.raises(BridgeError, match="needs wss://"):
        CellClient(url.replace("wss", "ws"), token=token)
    with pytest.raises(BridgeError, match="cannot be read as a PEM"):
        CellClient(url, token=token, certificate=tmp_path / "absent.pem")


def test_a_wrong_address_is_named():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(BridgeError, match="no bridge answers"):
            CellClient(f"ws://127.0.0.1:{unheard.getsockname()[1]}", timeout=0.3)
    for url in ("127.0.0.1:9090", "ws://127.0.0.1:port"):
        with pytest.raises(BridgeError, match="not a bridge's address"):
            CellClient(url)
