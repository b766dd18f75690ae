import re
import socket
from pathlib import Path


def test_the_doctor_checks_every_area_and_names_the_faulty_one(holocell, monkeypatch):
    (holocell.folder / "arm.urdf").write_text("<robot name='arm'><link name='a'/><link name='a'/></robot>")
    with socket.socket() as no_master:
        no_master.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ROS_MASTER_URI", f"http://127.0.0.1:{no_master.getsockname()[1]}")
        monkeypatch.setenv("ROS_HOSTNAME", "127.0.0.1")
        answer = holocell.json("doctor", "--urdf", "arm.urdf", "--port", 0, code=1)
    assert {check["area"] for check in answer["checks"]} == {"install", "robot", "master", "clocks", "ports"}
    [fault] = [check for check in answer["checks"] if check["status"] == "problem"]
    assert "arm.urdf" in fault["what"] and fault["mend"] and "robot" in answer["error"]


def test_the_version_is_that_of_the_packages(holocell):
    version = holocell.json("--version")["version"]
    top = Path(__file__).parents[3]
    for name in ("pyproject.toml", "setup.py", "package.xml"):
        assert re.search(rf"version\W+{re.escape(version)}\W", (top / name).read_text())
