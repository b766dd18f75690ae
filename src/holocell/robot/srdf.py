"""The self-collision pairs of a MoveIt SRDF."""

from pathlib import Path

from holocell.errors import RobotError
from holocell.robot.model import Robot
from holocell.robot.packages import PackageFinder
from holocell.robot.xacro_expansion import read_expanded


def read_disabled_pairs(path: Path, robot: Robot) -> frozenset[frozenset[str]]:
    """Return the pairs of link names that are not checked against each other."""
    try:
        root = read_expanded(path.absolute(), PackageFinder(path.absolute().parent))
    except RobotError as error:
        raise RobotError(f"{path}: {error}") from error
    if root.tag != "robot" or root.find("link") is not None:
        raise RobotError(f"{path}: this is not an SRDF. Give the one from the arm's MoveIt configuration.")

    def pairs(tag: str) -> set[frozenset[str]]:
        return {frozenset(pair.get(key, "").strip() for key in ("link1", "link2")) for pair in root.iter(tag)}

    named = pairs("disable_collisions")
    for element in root.iter("disable_default_collisions"):
        named |= {frozenset((element.get("link", ""), link.name)) for link in robot.links}
    # An SRDF often also covers a gripper or a camera that this description lacks.
    known = {pair for pair in named if len(pair) == 2 and pair <= robot.link_index.keys()}
    if named and not known:
        raise RobotError(f"{path}: it names no pair of {robot.name}'s links. Give the SRDF of the same arm.")
    return frozenset(known - pairs("enable_collisions"))
