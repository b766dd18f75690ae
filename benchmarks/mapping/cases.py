"""The simulated cells that are scanned."""

from functools import cache

from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.world import SimWorld, cluttered_world


@cache
def cell(seed: int) -> SimWorld:
    """A cluttered room round the demo arm, which stands on the floor and on a table in turn."""
    return cluttered_world(load_robot(DEMO_ARM), seed, stand="table" if seed % 2 else "floor")
