from collections import deque

import numpy as np
import pytest

from holocell.control.approval import Request, approve
from holocell.control.gate import Gate
from holocell.geometry.trajectory import Trajectory
from holocell.planning.collision import CollisionChecker
from holocell.robot.loading import parse_robot
from holocell.settings.cell import CellSettings
from holocell.workspace.grid import FREE, VoxelGrid
from holocell.workspace.scene import Scene

BOOM = """<robot name="boom">
  <link name="base"/>
  <link name="boom"><collision>
    <origin xyz="0.3 0 0"/><geometry><box size="0.6 0.04 0.04"/></geometry></collision></link>
  <link name="rod"><collision>
    <origin xyz="0.1 0 0"/><geometry><box size="0.2 0.02 0.02"/></geometry></collision></link>
  <joint name="turn" type="revolute"><parent link="base"/><child link="boom"/>
    <axis xyz="0 0 1"/><limit lower="-7" upper="7" velocity="1.5"/></joint>
  <joint name="slide" type="prismatic"><parent link="boom"/><child link="rod"/>
    <origin xyz="0.6 0 0"/><limit lower="0" upper="0.3" velocity="0.5"/></joint>
</robot>"""


@pytest.fixture(scope="session")
def boom():
    """Turns about z and slides out. At zero it lies along x, with its tip at 0.8 m."""
    return parse_robot(BOOM, "boom")


@pytest.fixture(scope="session")
def checker_with(boom):
    """Make a checker whose cell is free but for a block, in the given state, that a quarter turn meets."""

    def make(block):
        states, first = np.full((96, 96, 16), FREE, np.uint8), np.array([-48, -48, -8])
        states[62:70, 62:70] = block
        grid = VoxelGrid(states[::2, ::2, ::2], first // 2, 0.05)
        return CollisionChecker.for_scene(boom, Scene(grid, VoxelGrid(states, first, 0.025), 1, np.zeros(2)))

    return make


@pytest.fixture(scope="session")
def free(checker_with):
    return checker_with(FREE)


@pytest.fixture(scope="session")
def swing(boom):
    """Make a move from zero that speeds up evenly and then slows evenly. By default, at the limit."""

    def make(goal=(1.0, 0.2), duration=1.42):
        shares = np.linspace(0, 1, round(duration / 0.02) + 1)
        done = np.where(shares < 0.5, 2 * shares**2, 1 - 2 * (1 - shares) ** 2)
        return Trajectory(boom.joint_names, shares * duration, np.outer(done, goal))

    return make


class Bench:
    """A gate, an operator and an arm that trails its commands, on a clock that the test steps."""

    def __init__(self, checker, trajectory, speed, lag_ticks, halts=()):
        settings = CellSettings()
        self.gate = Gate(checker.robot, settings.gate)
        self.move = approve(Request("plan", trajectory, speed=speed, halts=halts), checker, 1, settings)
        self.now, self.joints = 100.0, trajectory.positions[0]
        self.held, self.arm_reports, self.arm_follows = True, True, True
        self.commands, self.sent, self.outputs = [self.joints], 0, []
        self._on_the_way = deque([self.joints] * lag_ticks)
        self.gate.observe_scene()
        self.gate.arm.observe(self.joints, self.now)
        self.gate.start(self.move, self.now)

    def step(self, ticks=1):
        """`held` of None is an operator gone silent."""
        for _ in range(ticks):
            self.now += 0.01
            if self.held is not None:
                self.gate.hold("plan", self.held, self.now)
            if self.arm_reports:
                self.gate.arm.observe(self.joints, self.now)
            command = self.gate.step(self.now)
            self.outputs += [(self.now, self.joints, each) for each in getattr(command, "outputs", ())]
            self.command = command
            self.sent += command is not None
            self.commands.append(self.commands[-1] if command is None else command.positions)
            self._on_the_way.append(self.commands[-1])
            arrived = self._on_the_way.popleft()
            self.joints = arrived if self.arm_follows else self.joints

    def until(self, state):
        """Step until the gate is in `state`, and return how long that took."""
        began = self.now
        while self.gate.status.state != state:
            assert self.now - began < 120, self.gate.status
            self.step()
        return self.now - began

    def stays_still(self):
        sent = self.sent
        self.step(100)
        return self.sent == sent


@pytest.fixture
def bench(free, swing):
    def make(trajectory=None, speed=None, lag_ticks=3, halts=()):
        return Bench(free, trajectory or swing(), speed, lag_ticks, halts)

    return make
