"""The peer and the judge: Pinocchio's kinematics and Coal's checks, with none of holocell's shortcuts."""

import tempfile
from collections.abc import Iterable
from itertools import combinations, pairwise
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin
from ompl import base, geometric, util

from holocell.geometry.solids import Solid
from holocell.planning.shapes import coal_model
from holocell.robot.model import Robot
from holocell.robot.saving import save_robot
from holocell.workspace.grid import OCCUPIED, VoxelGrid

Placed = tuple[coal.CollisionGeometry, np.ndarray]


class PinocchioArm:
    """A robot as Pinocchio reads its URDF."""

    def __init__(self, robot: Robot) -> None:
        with tempfile.TemporaryDirectory() as folder:
            self.model = pin.buildModelFromUrdf(str(save_robot(robot, Path(folder))))
        self.robot = robot
        self.data = self.model.createData()
        self.frames = [self.model.getFrameId(link.name, pin.BODY) for link in robot.links]
        self.shapes = {
            index: coal_model(link.collision_mesh)
            for index, link in enumerate(robot.links)
            if len(link.collision_mesh.faces)
        }
        names, chain = [joint.name for joint in robot.joints], robot.chain
        order = [names.index(name) for name in self.model.names[1:]]
        self._drive = chain.driver[order], chain.multiplier[order], chain.offset[order]
        self._zero = pin.neutral(self.model)

    def configuration(self, q: np.ndarray) -> np.ndarray:
        """Pinocchio counts mimic joints too, and holds a continuous one as cosine and sine."""
        driver, multiplier, offset = self._drive
        return pin.integrate(self.model, self._zero, q[driver] * multiplier + offset)

    def link_poses(self, q: np.ndarray) -> np.ndarray:
        """Return `base_from_link` for every link."""
        pin.framesForwardKinematics(self.model, self.data, self.configuration(q))
        return np.array([self.data.oMf[frame].homogeneous for frame in self.frames])


class PlainCoal:
    """Checks moving links against `obstacles`, and against each other unless adjacent or `disabled`."""

    def __init__(
        self, arm: PinocchioArm, obstacles: Iterable[Placed], disabled: Iterable[frozenset[str]] = ()
    ) -> None:
        robot, geometry, ids, skipped = arm.robot, pin.GeometryModel(), {}, set(disabled)
        for link, shape in arm.shapes.items():
            frame = arm.model.frames[arm.frames[link]]
            placed = pin.GeometryObject(robot.links[link].name, frame.parentJoint, frame.placement, shape)
            ids[link] = geometry.addGeometryObject(placed)
        for number, (shape, pose) in enumerate(obstacles):
            obstacle = geometry.addGeometryObject(pin.GeometryObject(f"#{number}", 0, pin.SE3(pose), shape))
            for link in ids:
                if robot.body_of_link[link] != 0:
                    geometry.addCollisionPair(pin.CollisionPair(ids[link], obstacle))
        for a, b in combinations(ids, 2):
            if not robot.are_adjacent(a, b) and {robot.links[a].name, robot.links[b].name} not in skipped:
                geometry.addCollisionPair(pin.CollisionPair(ids[a], ids[b]))
        self._arm = arm
        self._geometry = geometry
        self._data = pin.GeometryData(geometry)

    def touches(self, q: np.ndarray) -> bool:
        """Tell whether anything touches in state `q`."""
        arm = self._arm
        return pin.computeCollisions(
            arm.model, arm.data, self._geometry, self._data, arm.configuration(q), True
        )

    def touches_along(self, positions: np.ndarray, step: float = 0.004) -> bool:
        """Check the straight motions between rows at states `step` apart [rad]."""
        return any(
            self.touches(q)
            for start, end in pairwise(positions)
            for q in np.linspace(start, end, 2 + int(np.linalg.norm(end - start) / step))
        )

    def plan(self, start: np.ndarray, goal: np.ndarray, time_limit: float) -> np.ndarray | None:
        """Run RRT-Connect and simplify, with OMPL's defaults. Return the path's corners, if any."""
        util.setLogLevel(util.LOG_NONE)
        joints, robot = len(start), self._arm.robot
        space, bounds = base.RealVectorStateSpace(joints), base.RealVectorBounds(joints)
        for joint in range(joints):
            bounds.setLow(joint, robot.lower[joint])
            bounds.setHigh(joint, robot.upper[joint])
        space.setBounds(bounds)
        setup = geometric.SimpleSetup(space)
        setup.setStateValidityChecker(lambda state: not self.touches(np.array(state[0:joints])))
        first, last = space.allocState(), space.allocState()
        first[0:joints], last[0:joints] = start.tolist(), goal.tolist()
        setup.setStartAndGoalStates(first, last)
        setup.setPlanner(geometric.RRTConnect(setup.getSpaceInformation()))
        setup.solve(time_limit)
        if not setup.haveExactSolutionPath():
            return None
        setup.simplifySolution()
        path = setup.getSolutionPath()
        return np.array([path.getState(index)[0:joints] for index in range(path.getStateCount())])


def placed_solid(solid: Solid) -> Placed:
    """Return a box, cylinder or sphere as Coal's own."""
    shape = {"box": coal.Box, "cylinder": coal.Cylinder, "sphere": coal.Sphere}[solid.kind]
    return shape(*solid.size), np.array(solid.frame_from_solid)


def placed_octree(grid: VoxelGrid) -> Placed:
    """Return all occupied cells as Coal's octree."""
    return coal.makeOctree(grid.centres(OCCUPIED), grid.resolution), np.eye(4)
