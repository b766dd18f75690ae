"""Numbered cluttered scenes, which go through every arm in turn. Each has its own room, posture and seed."""

from dataclasses import replace

import numpy as np

from benchmarks.real_data import ARMS
from benchmarks.referencing.cases import Case, arm, walked_case
from holocell.robot.model import Robot
from holocell.sim.depth_sensor import HeadsetNoise, long_throw_rays
from holocell.sim.postures import inner_limits, scanning_pose
from holocell.sim.world import SimWorld, cluttered_world, mounted_world

_FRAMES = 16
_POSTURE_SPREAD = 0.3  # [rad]


def standing(number: int, arm_present: bool = True) -> Case:
    """An arm on the floor or on a table."""
    robot, joints = _posed_arm(number)
    world = cluttered_world(robot, number, joints, "table" if number % 2 else "floor")
    return _scanned(replace(world, arm_present=arm_present), number)


def hanging(number: int) -> Case:
    """An arm on a wall or on the ceiling."""
    robot, joints = _posed_arm(number)
    return _scanned(mounted_world(robot, number, "wall" if number % 2 else "ceiling", joints), number)


def _posed_arm(number: int) -> tuple[Robot, np.ndarray]:
    robot = arm(list(ARMS)[number % len(ARMS)])
    change = np.random.default_rng([number, 3]).normal(0, _POSTURE_SPREAD, len(robot.joint_names))
    return robot, np.clip(scanning_pose(robot) + change, *inner_limits(robot))


def _scanned(world: SimWorld, number: int) -> Case:
    """A short lap at half of Long Throw's resolution, which is cheaper than a real scan and no easier."""
    case = walked_case(world, number, long_throw_rays(2), _FRAMES, HeadsetNoise())
    return case.reseeded(np.random.default_rng([number, 4]))
