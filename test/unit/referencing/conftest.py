import pytest

from benchmarks.referencing.cases import walked_case
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.headset import long_throw_rays
from holocell.sim.world import cluttered_world


@pytest.fixture(scope="session")
def room():
    return cluttered_world(load_robot(DEMO_ARM), seed=1, stand="table")


@pytest.fixture(scope="session")
def walked(room):
    return walked_case(room, 1, long_throw_rays(2), frames=24)
