"""Whether a robot description or a saved cell loads."""

from collections.abc import Callable, Iterator

from holocell.checkup.finding import Finding, ok, problem, warning
from holocell.errors import HolocellError
from holocell.robot.model import Robot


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
