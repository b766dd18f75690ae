"""Starting the loop for an arm."""

import math
from collections.abc import Sequence
from ipaddress import IPv4Address

from holocell.control.rsi.follower import Limits
from holocell.control.rsi.link import Child
from holocell.errors import InputError, RobotError
from holocell.robot.model import Robot
from holocell.settings.rsi import RsiSettings

_KUKA_NAMES = tuple(f"joint_a{axis}" for axis in range(1, 7))
_MARGIN = 0.995  # A controller stops RSI at its correction limit, so stay short of it.


def axes_of(robot: Robot | None, settings: RsiSettings, planned: float) -> tuple[Sequence[str], Limits]:
    """Return the names of A1 to A6 and their limits, which are cautious for an arm that is not known.

    `planned` is the acceleration that the gate keeps to [rad/s²].
    """
    ranges = _MARGIN * settings.correction_limit, settings.start_tolerance
    if robot is None:
        rates = [settings.bare_velocity] * 6, [settings.bare_acceleration] * 6
        return _KUKA_NAMES, Limits([-math.inf] * 6, [math.inf] * 6, *rates, *ranges)
    if len(robot.joint_names) != 6 or any(joint.kind == "prismatic" for joint in robot.driven_joints):
        raise RobotError(
            f"RSI moves six turning axes, but the arm's joints are {', '.join(robot.joint_names)}. "
            "Make the others fixed in the URDF, or use another driver."
        )
    acceleration = [settings.acceleration_headroom * planned] * 6
    lower, upper, velocity = robot.lower.tolist(), robot.upper.tolist(), robot.max_velocity.tolist()
    return robot.joint_names, Limits(lower, upper, velocity, acceleration, *ranges)


class Loop(Child):
    """A loop that is listening.

    Attributes:
        port: Its UDP port.
        real_time: Whether it has real-time priority.
    """

    def __init__(self, address: str, port: int, controller: str, limits: Limits) -> None:
        """Port 0 picks a free one. An empty `controller` takes the first that calls."""
        if not 0 <= port < 65536:
            raise InputError(f"port {port} is not a UDP port. Give one from 0 to 65535.")
        address, controller = _numeric(address), controller and _numeric(controller)
        super().__init__("holocell.control.rsi.loop", address, port, controller, tuple(limits))
        word = None
        while word is None and not self.closed:
            word = self.receive(wait=1)
        if word is None or word[0] != "listening":
            self.close()
            raise InputError(
                f"cannot listen for RSI on {address}:{port}: {word[1] if word else 'the loop ended'}. "
                "Give an address of this computer, and a port that no other driver has."
            )
        self.port: int = word[1]
        self.real_time: bool = word[2]


def _numeric(address: str) -> str:
    try:
        return str(IPv4Address("127.0.0.1" if address == "localhost" else address))
    except ValueError:
        raise InputError(f"{address!r} is not an IPv4 address. Give numbers, such as 127.0.0.1.") from None
