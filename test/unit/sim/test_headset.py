from dataclasses import replace

import numpy as np
import pytest

from holocell.errors import InputError
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import apply, from_xyz_rpy, invert, pose_difference
from holocell.sim.depth_sensor import DepthSensor
from holocell.sim.headset import NO_NOISE, HeadsetNoise, head_poses, long_throw_rays, rough_seed, walk
from holocell.sim.solids import Box
from holocell.sim.world import SimWorld

RAYS = long_throw_rays(2)
FEW_RAYS = long_throw_rays(8)


def wall(distance, width=100.0):
    return Box("wall", from_xyz_rpy((0, 0, distance + 0.05)), (width, width, 0.1)).mesh


def image(mesh, rays=RAYS, **noise):
    return DepthSensor(mesh, rays, replace(NO_NOISE, **noise)).ranges(np.eye(4), np.random.default_rng(0))


def points_in_base(world, frames=24):
    points = np.concatenate(
        [frame.points() for frame in walk(world, 0, frames, long_throw_rays(4), NO_NOISE)]
    )
    return apply(invert(world.scan_from_base), points)


def pose_errors(world, seed, frames, **noise):
    reported = [
        f.scan_from_sensor for f in walk(world, seed, frames, FEW_RAYS[:1], replace(NO_NOISE, **noise))
    ]
    return (np.array(reported) - head_poses(world, seed, frames))[:, :3, 3]


def test_depth_is_along_the_ray_in_whole_millimetres():
    ranges = image(wall(2.0))
    assert ranges == pytest.approx(2.0 / RAYS[..., 2], abs=0.00051)
    assert ranges * 1000 == pytest.approx(np.round(ranges * 1000), abs=1e-3)


def test_depth_noise_is_unbiased_and_as_large_as_stated():
    errors = image(wall(2.0), depth=0.003) - 2.0 / RAYS[..., 2]
    assert errors.std() == pytest.approx(0.003, rel=0.03)
    assert abs(errors.mean()) < 1e-4


@pytest.mark.parametrize("distance", [0.05, 8.0])
def test_nothing_returns_from_outside_the_sensors_range(distance):
    assert not image(wall(distance), depth=0.003).any()


def test_a_pixel_with_no_ray_has_no_return():
    rays = np.array(RAYS)
    rays[:10] = 0
    ranges = image(wall(2.0), rays, depth=0.003)
    assert not ranges[:10].any() and ranges[10:].all()


def test_dropouts_are_rare_face_on_and_common_at_grazing_angles():
    head_on = np.broadcast_to([0, 0, 1.0], (100, 100, 3))
    grazing = np.broadcast_to([np.sin(1.45), 0, np.cos(1.45)], (100, 100, 3))
    assert (image(wall(1.0), head_on, dropout=0.02) == 0).mean() == pytest.approx(0.02, abs=0.005)
    assert image(wall(0.12), grazing).all()
    assert (image(wall(0.12), grazing, dropout=0.02) == 0).mean() > 0.9


def test_a_near_plate_hides_the_wall_and_its_edges_fly():
    mesh = Mesh.joined([wall(1.0, width=0.5), wall(2.0)])
    off_axis = np.abs(RAYS[..., :2] / RAYS[..., 2:]).max(axis=2)
    assert image(mesh) * RAYS[..., 2] == pytest.approx(np.where(off_axis < 0.25, 1.0, 2.0), abs=0.001)
    flying = np.abs(image(mesh, flying=0.5) * RAYS[..., 2] - 1.5) < 0.49
    assert flying.sum() > 50
    assert np.abs(off_axis[flying] - 0.25).max() < 0.02


def test_without_noise_every_point_lies_on_a_solid(demo_world):
    points = points_in_base(replace(demo_world, arm_present=False), frames=8)
    assert np.min([np.abs(solid.distance(points)) for solid in demo_world.obstacles], axis=0).max() < 0.001


def test_the_camera_sees_the_visual_mesh_not_the_collision_mesh(pointer):
    points = points_in_base(SimWorld(pointer, [0.0], from_xyz_rpy((1, 2, -1), (0, 0, 2))))
    assert points[:, 2].max() == pytest.approx(0.55, abs=0.001)


def test_the_operator_stays_upright_round_an_arm_on_a_wall(pointer):
    scan_from_base = from_xyz_rpy((0, 0, 1), (0, np.pi / 2, 0))
    floor = Box("floor", invert(scan_from_base) @ from_xyz_rpy((0, 0, -0.1)), (8, 8, 0.2))
    poses = head_poses(SimWorld(pointer, [0.0], scan_from_base, (floor,)), 0, 30)
    assert ((poses[:, 2, 3] > 1.2) & (poses[:, 2, 3] < 1.8)).all()
    assert (poses[:, 2, 1] < 0).all()


def test_jitter_is_a_standard_deviation_on_each_axis(pointer_world):
    assert pose_errors(pointer_world, 0, 600, jitter=0.005).std(axis=0) == pytest.approx([0.005] * 3, rel=0.1)


def test_drift_builds_slowly_from_zero_to_its_stated_size(pointer_world):
    errors = np.array([pose_errors(pointer_world, seed, 30, drift=0.01) for seed in range(30)])
    assert np.abs(errors[:, 0]).max() < 1e-12
    assert errors[:, -1].std() == pytest.approx(0.01, rel=0.25)
    assert np.diff(errors, axis=1).std() < 0.0015


def test_a_seed_gives_the_same_walk_every_time(demo_world):
    first, again, other = ([f.points() for f in walk(demo_world, s, 3, FEW_RAYS)] for s in (1, 1, 2))
    assert np.array_equal(np.concatenate(first), np.concatenate(again))
    assert not np.array_equal(first[0], other[0])


def test_a_rough_seed_is_exactly_as_wrong_as_asked(demo_world):
    scan_from_seed = rough_seed(demo_world, 3)
    assert pose_difference(scan_from_seed, demo_world.scan_from_base) == pytest.approx((0.35, np.pi / 4))
    assert scan_from_seed[2, 2] == pytest.approx(1)


def test_impossible_walks_are_refused(demo_world):
    with pytest.raises(InputError, match="jitter noise is -1"):
        HeadsetNoise(jitter=-1)
    with pytest.raises(InputError, match="0 frames"):
        next(walk(demo_world, 0, frames=0))
