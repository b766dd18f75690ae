"""What the person at the terminal needs to connect a headset. It never passes through ROS's logging."""

import sys
from pathlib import Path

import rospkg

from holocell.bridge.credentials import write_private
from holocell.bridge.door import Door

_QUIET_ZONE = 2  # Modules, besides the two that OpenCV leaves.
_BLACK_ON_WHITE, _PLAIN = "\x1b[30;107m", "\x1b[0m"


def invite(door: Door, port: int) -> None:
    """Print the address and the secrets, and keep them in a private file for a bridge without a terminal."""
    if door.pairing is None and door.tls is None:
        print(_invitation(door, port), end="", flush=True)
        return
    text, path = _invitation(door, port), door.folder / "pairing.txt"
    write_private(path, text.encode())
    if _prints_to_ros_log():
        text = f"To connect a headset, see {path}\n"
    sys.stdout.buffer.write(text.encode())
    sys.stdout.flush()


def _invitation(door: Door, port: int) -> str:
    secure = "s" if door.tls else ""
    place, *others = (f"://{f'[{host}]' if ':' in host else host}:{port}/" for host in door.addresses)
    page, socket = f"http{secure}{place}", f"ws{secure}{place}"
    picture, rows = [], [("Page", page), ("Address", socket)]
    if door.pairing:
        token = f"?token={door.pairing.token}"
        picture = _qr_code(page + token)
        rows = [
            ("Page", page + token),
            ("Address", socket + token),
            ("Pairing code", door.pairing.code),
            ("To type", f"{socket}?code={door.pairing.code}"),
        ]
    rows += [("Also at", f"http{secure}{other}") for other in others]
    if door.tls:
        rows += [("Certificate", str(door.tls.path)), ("SHA-256", door.tls.fingerprint)]
    return "\n".join(["", *picture, *(f"{label + ':':14}{value}" for label, value in rows), "", ""])


def _qr_code(text: str) -> list[str]:
    """Draw two rows of modules a line, in colours that do not depend on the terminal's theme."""
    import cv2  # Heavy, and not needed on loopback.
    import numpy as np

    dark = cv2.QRCodeEncoder.create().encode(text) == 0
    dark = np.pad(dark, ((_QUIET_ZONE, _QUIET_ZONE + len(dark) % 2), (_QUIET_ZONE, _QUIET_ZONE)))
    blocks = np.array(list(" ▄▀█"))[2 * dark[::2] + dark[1::2]]
    return [f"{_BLACK_ON_WHITE}{''.join(row)}{_PLAIN}" for row in blocks]


def _prints_to_ros_log() -> bool:
    """Tell whether roslaunch sends our output to its log folder, as it does without output="screen"."""
    return Path("/proc/self/fd/1").resolve().is_relative_to(Path(rospkg.get_log_dir()).resolve())
