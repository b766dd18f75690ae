import pytest

from holocell.geometry.transforms import from_xyz_rpy
from holocell.mapping.fusion import fuse
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.settings.mapping import MappingSettings
from holocell.settings.workspace import WorkspaceSettings
from holocell.sim.headset import HeadsetNoise, long_throw_rays, walk
from holocell.sim.postures import scanning_pose
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld
from holocell.workspace.building import build_scene


@pytest.fixture(scope="session")
def arm():
    return load_robot(DEMO_ARM)


@pytest.fixture(scope="session")
def mapped():
    """Give a function that walks round an arm among solids, and returns the world, its scan and its scene."""

    def run(robot, *solids, base_error=0.0, depth_noise=0.003, frames=24, step=2, **settings):
        room = (
            Box("floor", from_xyz_rpy((0, 0, -0.15)), (12, 12, 0.3)),
            Box("ceiling", from_xyz_rpy((0, 0, max(robot.reach + 0.8, 2.4))), (12, 12, 0.3)),
        )
        world = SimWorld(robot, scanning_pose(robot), from_xyz_rpy((1, -2, -1.5), (0, 0, 0.7)), room + solids)
        noise = HeadsetNoise(depth=depth_noise, jitter=0.005)
        scan = fuse(walk(world, 1, frames, long_throw_rays(step), noise), MappingSettings())
        believed = world.scan_from_base @ from_xyz_rpy((0, 0, base_error))
        return world, scan, build_scene(scan, robot, world.joints, believed, WorkspaceSettings(**settings))

    return run
