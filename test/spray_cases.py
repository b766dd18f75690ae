"""Small workpieces and sweeps for the spraying tests. Walls stand at x = 0, and the robot before them."""

from functools import cache

import numpy as np

from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import transform
from holocell.handheld.spraying.surface import Surface
from holocell.handheld.spraying.targets import Everywhere, region_target
from holocell.handheld.spraying.workpiece import Workpiece


def wall(y=(-0.1, 0.1), z=(-0.1, 0.1), x=0.0, cuts=(1, 1)):
    """A rectangle that faces -x, cut into pairs of triangles."""
    ys, zs = np.meshgrid(np.linspace(*y, cuts[0] + 1), np.linspace(*z, cuts[1] + 1), indexing="ij")
    row = cuts[1] + 1
    corner = (row * np.arange(cuts[0])[:, None] + np.arange(cuts[1])).reshape(-1, 1)
    faces = np.vstack([corner + np.array([0, 1, row + 1]), corner + np.array([0, row + 1, row])])
    return Mesh(np.stack([np.full_like(ys, x), ys, zs], axis=-1), faces)


@cache
def _plain_wall():
    return Surface(wall())


def workpiece(*regions, mesh=None, resolution=0.002):
    surface = Surface(mesh, resolution) if mesh else _plain_wall()
    return Workpiece(surface, region_target(surface, regions or [Everywhere()]))


def sweep(time, speed=0.2, start=-0.08, distance=0.1, height=0.0):
    return transform(None, (-distance, start + speed * time, height))


def carry(sprayer, pose_at=sweep, until=0.8, since=0.0):
    """Hold the trigger, give a pose and step every 10 ms, and return the commands."""
    sprayer.set_trigger(True)
    commands = []
    for time in np.arange(round(100 * since), round(100 * until) + 1) / 100:
        sprayer.track_robot(time, pose_at(time))
        commands.append(sprayer.step(time))
    return [command for command in commands if command]
