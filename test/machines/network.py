"""Hosts on a switch, as network namespaces. The tests themselves run on the host `headset`."""

import os
import ssl
import subprocess
import time
from contextlib import closing, contextmanager
from http.client import HTTPSConnection
from pathlib import Path

from holocell.client import CellClient

TIMEOUT = 300
ROOT = Path(__file__).resolve().parents[2]
HOSTS = ("headset", "master", "mapping", "arm", "bridge")
ADDRESS = {host: f"10.77.0.{number}" for number, host in enumerate(HOSTS, 1)}
MASTER = f"http://{ADDRESS['master']}:11311"
# Set HOLOCELL_SETTINGS to nothing, on an idle machine, to measure the stops with the default timeouts.
SETTINGS = os.environ.get("HOLOCELL_SETTINGS", str(ROOT / "test/ros/patient.yaml"))


def wait_until(condition, what, timeout=TIMEOUT):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.02)
    return value


def _ip(words):
    subprocess.run(["ip", *words.split()], check=True)


class Network:
    def __init__(self, folder):
        self.folder = folder
        subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)  # For `ip netns`.
        _ip(f"netns attach headset {os.getpid()}")
        for host in ("switch", *HOSTS[1:]):
            _ip(f"netns add {host}")
        _ip("-n switch link add name switch up type bridge")
        for host in HOSTS:
            _ip(f"-n switch link add name to-{host} up master switch type veth peer name eth0 netns {host}")
            _ip(f"-n {host} address add {ADDRESS[host]}/24 dev eth0")
            _ip(f"-n {host} link set eth0 up")
            _ip(f"-n {host} link set lo up")

    @contextmanager
    def cut(self, host):
        """Drop a host's packets at the switch. Nobody is told, as they would be by a lost carrier."""
        _ip(f"-n switch link set to-{host} nomaster")
        try:
            yield time.monotonic()
        finally:
            _ip(f"-n switch link set to-{host} master switch")

    def start(self, host, command, without=(), environment=None, **streams):
        """Start a command on `host`, where the folders `without` are empty."""
        hide = 'while [ "$1" != -- ]; do mount -t tmpfs none "$1" || exit; shift; done; shift; exec "$@"'
        there = ["nsenter", f"--net=/run/netns/{host}", "unshare", "--mount", "sh", "-c", hide, "sh"]
        ros = {"ROS_MASTER_URI": MASTER, "ROS_IP": ADDRESS[host], "ROS_HOME": str(self.folder / host)}
        env = os.environ | ros | {"PYTHONUNBUFFERED": "1"} | (environment or {})
        return subprocess.Popen([*there, *without, "--", *command], env=env, **streams)

    @contextmanager
    def running(self, host, *command, without=()):
        with self.log(host).open("ab") as log:
            process = self.start(host, command, without, stdout=log, stderr=log)
        try:
            yield process
        finally:
            process.terminate()
            process.wait()

    def master(self):
        return self.running("master", "roscore")

    def launch(self, host, file, without=(), **arguments):
        options = ["--wait", "--skip-log-check", "--no-summary", "--sigint-timeout=5"]
        words = [f"{name}:={value}" for name, value in arguments.items() if value != ""]
        return self.running(host, "roslaunch", *options, ROOT / "launch" / file, *words, without=without)

    def log(self, host):
        return self.folder / f"{host}.log"

    def credentials(self):
        """The bridge's token and certificate, as a headset gets them by pairing."""
        folder = self.folder / "credentials"
        wait_until((folder / "pairing.txt").exists, "the bridge")
        return {"token": (folder / "token").read_text(), "certificate": folder / "certificate.pem"}

    def bridge_arguments(self):
        return {"address": ADDRESS["bridge"], "credentials": self.folder / "credentials"}

    def client(self, cell, timeout=TIMEOUT):
        return CellClient(f"wss://{ADDRESS['bridge']}:9090", cell, timeout, **self.credentials())

    def get(self, path):
        """Ask the bridge, as the operator's page does."""
        token, certificate = self.credentials().values()
        trust = ssl.create_default_context(cafile=certificate)
        with closing(HTTPSConnection(ADDRESS["bridge"], 9090, context=trust)) as connection:
            connection.request("GET", path, headers={"Authorization": f"Bearer {token.strip()}"})
            return connection.getresponse().read()
