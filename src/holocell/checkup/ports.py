"""Whether the ports that a cell needs can be had."""

import errno
import os
import socket
import stat
from pathlib import Path

from holocell.checkup.finding import Finding, ok, problem


def check_port(role: str, address: str, port: int, kind: socket.SocketKind, holder: str | None) -> Finding:
    """Try to bind the port.

    Args:
        role: The launch argument that sets it.
        holder: A running node of the cell that may rightly have it.
    """
    said = f"{'TCP' if kind == socket.SOCK_STREAM else 'UDP'} port {port} on {address}"
    try:
        with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, kind) as probe:
            # As the bridge does, so that the connections of one that has just ended do not count.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, kind == socket.SOCK_STREAM)
            probe.bind((address, port))
    except (OSError, UnicodeError) as fault:
        code = getattr(fault, "errno", None)
        if code == errno.EADDRINUSE and holder:
            return ok(f"{said} is in use, and {holder} runs")
        if code == errno.EADDRINUSE:
            mend = f"End the program that `ss -tulpn` shows there, or launch with another {role}:=."
            return problem(f"{said} is taken", mend)
        if code == errno.EACCES:
            return problem(f"{said} is for root alone", f"Launch with a {role}:= above 1023.")
        return problem(f"{address} is not an address of this machine", "Choose one that `ip address` lists.")
    return ok(f"{said} is free")


def check_serial(path: Path) -> Finding:
    """Check a serial port without opening it, as that resets some boards."""
    if not path.exists():
        present = ", ".join(map(str, sorted(Path("/dev/serial/by-id").glob("*")))) or "none"
        return problem(f"there is no serial port {path}", f"Plug the device in. Ports present: {present}.")
    if not stat.S_ISCHR(path.stat().st_mode):
        return problem(f"{path} is not a serial port", "Give a device, such as /dev/ttyACM0.")
    if not os.access(path, os.R_OK | os.W_OK):
        mend = f"Run `sudo adduser $USER {path.group()}`, and log in again."
        return problem(f"you may not use {path}", mend)
    return ok(f"{path} can be used")
