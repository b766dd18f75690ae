"""A node whose cell has its parameters loaded by a launch on another host."""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any

import rosgraph
import rospkg

from holocell.errors import HolocellError
from holocell.robot.parcel import adopt

_LOADED = "parts/loaded"
"""New with each launch of the mapping part, and set after the others."""
_MESHES = "parts/meshes"
_SHARED = (_MESHES, "parts/people", "robot_description", "settings", "disabled_pairs", "tf_prefix")
_PERIOD = 1.0  # [s]
_PATIENCE = 60.0  # As rospy sets it, once the node has a subscription [s].


def join_cell() -> None:
    """Wait for the parameters and take the meshes. Should they change, end the node, for it to respawn."""
    socket.setdefaulttimeout(_PATIENCE)
    if (loaded := _read(_LOADED)) is None:
        _say(f"waits for the launch of {rosgraph.names.get_ros_namespace()} with parts:=mapping")
        while (loaded := _read(_LOADED)) is None:
            time.sleep(_PERIOD)
    shared = {name: _read(name) for name in _SHARED}
    if shared[_MESHES]:
        try:
            adopt(shared[_MESHES], Path(rospkg.get_ros_home(), "holocell", "meshes"))
        except HolocellError as error:
            sys.exit(f"holocell: {error}")
    threading.Thread(target=_end_on_change, args=(loaded, shared), daemon=True).start()


def _end_on_change(loaded: str, shared: dict[str, Any]) -> None:
    """A master keeps the parameters of an earlier launch, which may have had another arm or other limits."""
    while True:
        time.sleep(_PERIOD)
        if (latest := _read(_LOADED)) != loaded:
            loaded = latest
            if any(_read(name) != value for name, value in shared.items()):
                _say("starts again, as the cell was launched with other parameters")
                os.kill(os.getpid(), signal.SIGINT)
                return


def _read(name: str) -> Any:
    """Return a parameter of the cell, or None. This waits for a master that is out of reach."""
    while True:
        with suppress(OSError, HTTPException):
            try:
                return rosgraph.Master("/joining").getParam(rosgraph.names.get_ros_namespace() + name)
            except rosgraph.MasterError:
                return None
        time.sleep(_PERIOD)


def _say(news: str) -> None:
    print(f"holocell: {Path(sys.argv[0]).name} {news}.", file=sys.stderr, flush=True)
