import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from benchmarks.real_data import ARMS
from holocell.errors import InputError
from holocell.geometry.transforms import apply, from_xyz_rpy, invert
from holocell.robot.loading import load_robot
from holocell.sim.contacts import TrueContacts
from holocell.sim.headset import long_throw_rays, walk
from holocell.sim.solids import Box, Cylinder
from holocell.sim.world import cluttered_world


def check_blocked_move(world):
    truth, goal = TrueContacts(world), world.blocked_move()
    assert {solid for _, solid in truth.along([world.joints, goal])} == {"post"}
    assert truth.along(world.way_round) == ()
    assert np.array_equal(world.way_round[0], world.joints)
    clutter = [solid for solid in world.obstacles if solid.name.split("_")[0] not in ("floor", "table")]
    for joints in world.way_round:
        vertices = world.robot.mesh(world.robot.check_limits(joints), "collision").vertices
        assert min(solid.distance(vertices).min() for solid in clutter) > 0.15


def share_of_reach_seen(world):
    """The share of the open space within the arm's reach that a ray of under 3.3 m passes through."""
    reach, rays = world.robot.reach, long_throw_rays(6)
    places = np.random.default_rng(0).uniform(-reach, reach, (1500, 3))
    is_open = np.min([solid.distance(places) for solid in world.obstacles], axis=0) > 0
    is_open &= places[:, 2] > world.obstacle("floor").base_from_solid[2, 3]
    places = apply(world.scan_from_base, places[is_open & (np.linalg.norm(places, axis=1) < reach)])
    pixels, seen = KDTree(rays.reshape(-1, 3)), np.zeros(len(places), dtype=bool)
    for frame in walk(world, 0, rays=rays):
        in_sensor = apply(invert(frame.scan_from_sensor), places)
        distances = np.linalg.norm(in_sensor, axis=1)
        miss, pixel = pixels.query(in_sensor / distances[:, None], distance_upper_bound=0.02)
        seen |= np.isfinite(miss) & (distances < np.minimum(frame.ranges.take(pixel, mode="clip"), 3.3))
    return seen.mean()


@pytest.mark.parametrize(("seed", "stand"), [(0, "floor"), (1, "table"), (2, "floor")])
def test_the_demo_arm_has_a_short_blocked_move_and_a_way_round(demo_arm, seed, stand):
    world = cluttered_world(demo_arm, seed, stand=stand)
    check_blocked_move(world)
    assert 60 <= np.degrees(np.abs(world.blocked_move() - world.joints).max()) <= 90


@pytest.mark.parametrize(("seed", "arm"), list(enumerate(ARMS)))
def test_every_real_arm_has_a_blocked_move_and_is_well_scanned(data, seed, arm):
    robot = load_robot(data / ARMS[arm], with_visuals=False)
    world = cluttered_world(robot, seed, stand=("table", "floor")[seed % 2])
    check_blocked_move(world)
    assert share_of_reach_seen(world) > 0.85


def test_an_arm_scanned_bolt_upright_still_gets_a_blocked_move(demo_arm):
    check_blocked_move(cluttered_world(demo_arm, 0, joints=[0, 0, -np.pi / 2, 0, 0, 0]))


def test_an_arm_with_no_way_round_gets_a_cell_but_no_move(pointer):
    world = cluttered_world(pointer, 0)
    assert TrueContacts(world).at(world.joints) == ()
    with pytest.raises(InputError, match="no blocked move for pointer"):
        world.blocked_move()


@pytest.mark.parametrize("stand", ["floor", "table"])
def test_the_arm_and_the_post_stand_on_something(demo_arm, stand):
    world = cluttered_world(demo_arm, 4, stand=stand)
    top = {solid.name: solid.mesh.vertices[:, 2].max() for solid in world.obstacles}
    assert top[stand] == pytest.approx(0, abs=0.001)
    assert world.obstacle("post").mesh.vertices[:, 2].min() == pytest.approx(top["floor"])
    assert world.obstacle("post").size[:2] == (0.08, 0.08)
    assert world.scan_from_base[2, 2] == pytest.approx(1)


def test_a_seed_gives_the_same_cell_every_time(demo_arm, demo_world):
    again, other = cluttered_world(demo_arm, 0), cluttered_world(demo_arm, 1)
    assert np.array_equal(again.mesh().vertices, demo_world.mesh().vertices)
    assert np.array_equal(again.scan_from_base, demo_world.scan_from_base)
    assert not np.allclose(other.scan_from_base, demo_world.scan_from_base)
    assert not np.allclose(other.obstacle("post").base_from_solid, again.obstacle("post").base_from_solid)


def test_solids_have_the_volume_and_distances_of_their_shape():
    pose = from_xyz_rpy((1, 2, 3), (0.3, 0.2, 1))
    box, cylinder = Box("box", pose, (1, 2, 4)), Cylinder("cylinder", pose, 0.5, 4)
    points = apply(pose, [(0, 0, 0), (1.5, 0, 0), (3.5, 0, 6)])
    for solid, volume in ((box, 8), (cylinder, np.pi)):
        assert trimesh.Trimesh(solid.mesh.vertices, solid.mesh.faces).volume == pytest.approx(
            volume, rel=0.002
        )
        assert solid.distance(points) == pytest.approx([-0.5, 1, 5])


def test_bad_requests_are_refused_by_name(demo_arm, demo_world):
    with pytest.raises(InputError, match="'roof'; choose floor or table"):
        cluttered_world(demo_arm, 0, stand="roof")
    with pytest.raises(InputError, match="the scanning pose: got 2 values"):
        cluttered_world(demo_arm, 0, joints=[0, 0])
    with pytest.raises(InputError, match=r"no solid named 'pots'; it holds .*post"):
        demo_world.obstacle("pots")
