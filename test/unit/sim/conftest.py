import numpy as np
import pytest

from holocell.geometry.transforms import from_xyz_rpy
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld, cluttered_world


@pytest.fixture(scope="session")
def demo_arm():
    return load_robot(DEMO_ARM)


@pytest.fixture(scope="session")
def demo_world(demo_arm):
    return cluttered_world(demo_arm, seed=0)


@pytest.fixture(scope="session")
def pointer(tmp_path_factory):
    """A 2 cm square bar that sweeps from 0.1 m to 1 m about z, 0.5 m up, at 1 rad/s at most."""
    path = tmp_path_factory.mktemp("pointer") / "pointer.urdf"
    path.write_text("""<robot name="pointer">
      <link name="foot"><collision><geometry><box size="0.2 0.2 0.1"/></geometry></collision></link>
      <link name="bar">
        <collision><origin xyz="0.55 0 0"/><geometry><box size="0.9 0.02 0.02"/></geometry></collision>
        <visual><origin xyz="0.55 0 0"/><geometry><box size="0.9 0.1 0.1"/></geometry></visual>
      </link>
      <joint name="turn" type="revolute">
        <parent link="foot"/><child link="bar"/><origin xyz="0 0 0.5"/><axis xyz="0 0 1"/>
        <limit lower="-3" upper="3" velocity="1" effort="1"/>
      </joint>
    </robot>""")
    return load_robot(path)


@pytest.fixture(scope="session")
def pointer_world(pointer):
    """The pointer, sunk into a floor, with a 1 cm thin plate across its sweep at a quarter turn."""
    floor = Box("floor", from_xyz_rpy((0, 0, -0.1)), (8, 8, 0.2))
    plate = Box("plate", from_xyz_rpy((0, 0.8, 0.5)), (0.01, 0.2, 1))
    return SimWorld(pointer, [0.0], np.eye(4), (floor, plate))
