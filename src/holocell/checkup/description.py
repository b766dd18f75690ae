"""Whether a robot description or a saved cell loads."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from holocell.checkup.finding import Finding, ok, problem, warning
from holocell.errors import HolocellError
from holocell.robot.loading import parse_robot
from holocell.robot.model import Robot
from holocell.robot.parcel import adopt


def check_robot(source: str, load: Callable[[], Robot]) -> Iterator[Finding]:
    """Load the arm of `source`, and pass on what the loader has to say."""
    try:
        robot = load()
    except HolocellError as fault:
        yield problem(str(fault), "docs/robots.md says what a description needs.")
        return
    yield ok(f"{source}: {robot.name} has {len(robot.joint_names)} joints and reaches {robot.reach:.2f} m")
    for line in robot.warnings:
        yield warning(line, "Correct the description, or accept this: see docs/robots.md.")


def running_robot(description: str, source: str, meshes: object) -> Robot:
    """Load a running cell's arm as a node here would: with the meshes that a cell in parts hands round."""
    with tempfile.TemporaryDirectory() as store:
        if meshes and isinstance(meshes, str):
            adopt(meshes, Path(store))
        return parse_robot(description, source)
