from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from benchmarks.real_data import ARMS
from holocell.errors import InputError, ScanError
from holocell.formats.scan_sources import open_recording
from holocell.formats.yaml_file import read_yaml
from holocell.geometry.mesh import Mesh
from holocell.geometry.transforms import from_xyz_rpy
from holocell.mapping.fusion import fuse
from holocell.planning.collision import CollisionChecker
from holocell.planning.planner import plan_move
from holocell.robot.loading import load_robot
from holocell.settings.cell import CellSettings
from holocell.settings.mapping import MappingSettings
from holocell.settings.planning import PlanningSettings
from holocell.settings.workspace import WorkspaceSettings
from holocell.sim.postures import scanning_pose
from holocell.sim.solids import Box, Cylinder
from holocell.workspace.arm_points import find_arm_points
from holocell.workspace.arm_volume import filled_cells
from holocell.workspace.building import build_scene
from holocell.workspace.cell import Cell, open_cell, save_cell
from holocell.workspace.grid import FREE, OCCUPIED, UNSEEN
from holocell.workspace.occupancy import enclosed
from holocell.workspace.scene import Scene
from holocell.workspace.smears import is_smear

POST = Box("post", from_xyz_rpy((-0.525, 0.425, 0.6), (0, 0, 0.1)), (0.08, 0.08, 1.2))
CRATE = Box("crate", from_xyz_rpy((0.1, -0.75, 0.3), (0, 0, 0.5)), (0.6, 0.6, 0.6))
ROD = Cylinder("rod", from_xyz_rpy((-0.6, -0.2, 0.5), (0.2, 0, 0)), 0.0075, 1.0)


@pytest.fixture(scope="module")
def cluttered(mapped, arm):
    return mapped(arm, POST, CRATE, ROD, frames=40)


def inside(solid, inset):
    """Points 1 cm apart that are at least `inset` inside a solid."""
    vertices = solid.mesh.vertices
    axes = [np.arange(low, high, 0.01) for low, high in zip(vertices.min(0), vertices.max(0), strict=True)]
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    return points[(solid.distance(points) < -inset) & (points[:, 2] > 0)]


def surface_of(mesh, count=20_000):
    return mesh.sample(count, np.random.default_rng(0))[0]


def turned(joints, joint, values):
    states = np.tile(joints, (len(values), 1))
    states[:, joint] = values
    return states


@pytest.mark.parametrize("solid", [POST, CRATE], ids=lambda solid: solid.name)
def test_a_solid_is_occupied_inside_too(cluttered, solid):
    assert (cluttered[2].grid.states_at(inside(solid, 0.005)) == OCCUPIED).all()


def test_a_thin_rod_stays(cluttered):
    assert (cluttered[2].keep_out.states_at(surface_of(ROD.mesh)) == OCCUPIED).all()


def test_the_arm_leaves_no_ghost_and_its_volume_is_free(cluttered):
    world, _, scene = cluttered
    assert scene.warnings == ()
    occupied = scene.grid.centres(OCCUPIED)
    from_solids = np.min([solid.distance(occupied) for solid in world.obstacles], axis=0)
    surface = surface_of(world.robot.mesh(world.joints))
    assert KDTree(surface).query(occupied[from_solids > 0.1])[0].min(initial=1) > 0.15
    assert (scene.grid.states_at(surface[surface[:, 2] > 0.001]) == FREE).all()


def test_the_map_is_cropped_to_the_reach(cluttered):
    world, _, scene = cluttered
    furthest = np.linalg.norm(scene.grid.centres(OCCUPIED), axis=1).max()
    assert furthest == pytest.approx(world.robot.reach + WorkspaceSettings().reach_margin, abs=0.05)


def test_unseen_space_is_occupied_only_to_the_stated_depth(cluttered):
    world, scan, _ = cluttered
    settings = WorkspaceSettings(depth_behind=0.2)
    grid = build_scene(scan, world.robot, world.joints, world.scan_from_base, settings).grid
    column = [(0.5, 0.5, z) for z in (0.125, -0.025, -0.175, -0.325)]
    assert grid.states_at(column).tolist() == [FREE, OCCUPIED, OCCUPIED, UNSEEN]


def test_padding_surrounds_an_obstacle(cluttered):
    scene = cluttered[2]
    voxels = scene.grid.centres(OCCUPIED)
    voxels = voxels[POST.distance(voxels) < 0.05]
    for corner in ((1, 1, 1), (-1, 1, -1), (1, -1, -1)):
        assert (scene.keep_out.states_at(voxels + 0.049 * np.array(corner)) == OCCUPIED).all()


@pytest.mark.parametrize("name", ["ur5", "kr5"])
def test_an_arm_turns_on_its_floor_and_the_floor_has_no_hole(data, mapped, name):
    robot = load_robot(data / ARMS[name])
    world, _, scene = mapped(robot, base_error=-0.008, frames=16)
    turn = turned(world.joints, 0, np.clip([-3.1, 0, 3.1], robot.lower[0], robot.upper[0]))
    assert CollisionChecker.for_scene(robot, scene).path_contact(np.vstack([world.joints, turn])) is None
    floor = np.random.default_rng(0).uniform((-0.5, -0.5, -0.024), (0.5, 0.5, -0.001), (20_000, 3))
    assert (scene.keep_out.states_at(floor) == OCCUPIED).all()


@pytest.mark.parametrize(
    ("base_error", "depth_noise", "padding"), [(-0.01, 0.01, 0.025), (0.01, 0.003, 0.075)]
)
def test_a_low_shoulder_turns_whatever_the_noise_and_padding(data, mapped, base_error, depth_noise, padding):
    robot = load_robot(data / ARMS["ur5"])
    world, _, scene = mapped(robot, base_error=base_error, depth_noise=depth_noise, padding=padding)
    checker = CollisionChecker.for_scene(robot, scene)
    assert checker.path_contact(turned(world.joints, 0, [-3.1, 0, 3.1])) is None
    assert checker.path_contact(turned(world.joints, 1, [world.joints[1], -np.pi / 2])) is None


def test_a_low_block_beside_the_base_is_kept(data, mapped):
    robot = load_robot(data / ARMS["ur5"])
    block = Box("block", from_xyz_rpy((-0.03, -0.14, 0.0175)), (0.05, 0.05, 0.035))
    world, _, scene = mapped(robot, block)
    assert (scene.keep_out.states_at(inside(block, 0.002)) == OCCUPIED).all()
    assert CollisionChecker.for_scene(robot, scene).path_contact(turned(world.joints, 0, [-3.1, 3.1]))


@pytest.mark.parametrize("gap", [0.0, 0.02, 0.04])
def test_the_arm_can_leave_an_obstacle_but_not_enter_it(mapped, arm, gap):
    joints = scanning_pose(arm)
    surface = surface_of(arm.mesh(joints, "collision"))
    tip = arm.tip_pose(joints)[:3, 3]
    outward = np.array([*tip[:2], 0]) / np.linalg.norm(tip[:2])
    side = np.cross((0, 0, 1), outward)
    wrist = surface[surface @ outward > tip @ outward - 0.3]
    centre = outward * (tip @ outward - 0.05) + side * ((wrist @ side).max() + gap + 0.1)
    heading = np.arctan2(outward[1], outward[0])
    pillar = Box("pillar", from_xyz_rpy((*centre[:2], 0.7), (0, 0, heading)), (0.3, 0.2, 1.4))

    _, _, scene = mapped(arm, pillar)
    checker = CollisionChecker.for_scene(arm, scene)
    assert checker.path_contact(turned(joints, 0, joints[0] + np.array([0, -0.6]))) is None
    assert checker.path_contact(turned(joints, 0, joints[0] + np.array([0, 0.15]))) is not None
    assert (scene.keep_out.states_at(inside(pillar, 0.04)) == OCCUPIED).all()


@pytest.mark.parametrize("number", range(5))
def test_a_real_arm_seen_from_one_side_can_move_and_casts_an_unseen_shadow(data, number, tmp_path):
    truth = read_yaml(data / f"real-arm/scan_{number}.yaml")
    robot = load_robot(next((data / "real-arm").rglob("med7.urdf")))
    frames = open_recording(data / f"real-arm/scan_{number}")
    scan = fuse(frames, MappingSettings(min_range=0.3, max_range=3.3))
    joints, scan_from_base = np.array(truth["joints"]), np.array(truth["scan_from_base"])
    scene = build_scene(scan, robot, joints, scan_from_base, WorkspaceSettings())

    save_cell(Cell(robot, scan_from_base, scene, scan, CellSettings()), tmp_path)
    cell = open_cell(tmp_path)
    checker = CollisionChecker.for_scene(cell.robot, cell.scene)
    plan = plan_move(checker, joints, joints + 0.1, PlanningSettings(time_limit=120))
    assert np.array_equal(plan.trajectory.positions[[0, -1]], [joints, joints + 0.1])
    ways = [np.stack([joints, joints + step]) for step in 0.3 * np.vstack([np.eye(7)[:4], -np.eye(7)[:4]])]
    assert sum(checker.path_contact(way) is None for way in ways) == len(ways)
    assert "add it to the URDF" in scene.warnings[0]
    camera = np.linalg.solve(scan_from_base, scan.viewpoints[0])[:3, 3]
    shoulder = np.array([0, 0, 0.3])
    assert scene.grid.states_at(shoulder + 0.25 * (shoulder - camera)) == UNSEEN
    assert scene.grid.states_at((0, 0, -0.01)) == OCCUPIED


def test_a_cable_goes_with_the_arm_and_a_rod_beside_it_does_not():
    link = Cylinder("link", from_xyz_rpy((0, 0, 0.8)), 0.05, 0.6).mesh
    skin = surface_of(link, 2000) + np.random.default_rng(1).normal(0, 0.002, (2000, 3))
    along = np.linspace(0, 1, 60)
    cable = np.column_stack([0.05 + 0.05 * np.sin(np.pi * along), 0 * along, 0.6 + 0.4 * along])
    rod = np.column_stack([0 * along - 0.08, 0.6 * along - 0.3, 0 * along + 0.8])
    points, flange = np.vstack([skin, cable, rod]), np.array([0, 0, 1.1])
    on_arm, on_tool = find_arm_points(points, 0.01, link, flange, 0, WorkspaceSettings())
    assert not on_tool.any()
    assert on_arm[:-60].all()
    assert not on_arm[-60:].any()


@pytest.mark.parametrize(
    ("rows", "radius", "wire", "mount_height", "is_noise"),
    [
        (3, 0.095, 0, 0, True),
        (6, 0.095, 0, 0, False),
        (3, 0.13, 0, 0, False),
        (3, 0.095, 8, 0, False),
        (3, 0.095, 0, 0.76, False),
    ],
    ids=["floating", "too large", "too far", "on a sparsely seen wire", "low over the mount"],
)
def test_only_a_small_clump_that_floats_by_the_arm_goes_with_it(rows, radius, wire, mount_height, is_noise):
    link = Cylinder("link", from_xyz_rpy((0, 0, 0.8)), 0.05, 0.6).mesh
    skin = surface_of(link, 2000) + np.random.default_rng(1).normal(0, 0.002, (2000, 3))
    clump = [(radius, 0.01 * y, 0.8 + 0.01 * z) for y in (-1, 0, 1) for z in range(rows)]
    dots = [(radius + 0.04 * (step + 1), 0, 0.8) for step in range(wire)]
    points, flange = np.vstack([skin, clump + dots]), np.array([0, 0, 1.5])
    on_arm, _ = find_arm_points(points, 0.01, link, flange, mount_height, WorkspaceSettings())
    assert on_arm[len(skin) :].tolist() == [is_noise] * (len(clump) + wire)


@pytest.mark.parametrize(
    ("end", "eyes", "is_false"),
    [
        ((0.35, 0, 0.8), [(-1.5, 0, 0.8)], True),
        ((0.35, 0, 0.8), [(-1.5, 0, 0.8), (0, -1.5, 0.8)], False),
        ((1.5, 0, 0.8), [(-1.5, 0, 0.8)], False),
        ((0.07, 0.3, 0.8), [(-1.5, 0, 0.8)], False),
        ((0.07, 0, 0.3), [(0.07, 0, 2.0)], False),
    ],
    ids=["streak", "seen from two sides", "leads away", "across the view", "stands on the mount"],
)
def test_only_a_floating_streak_along_every_line_of_sight_is_a_smear(end, eyes, is_false):
    link = surface_of(Cylinder("link", from_xyz_rpy((0, 0, 0.8)), 0.05, 0.6).mesh, 2000)
    smear = is_smear(np.linspace((0.07, 0, 0.8), end, 150), link, np.array(eyes), 0.01, 0.3)
    assert (smear == is_false).all()


@pytest.mark.parametrize(("layers", "is_solid"), [(1, False), (2, False), (4, True)])
def test_the_layer_over_a_floor_is_not_the_inside_of_what_stands_round_it(layers, is_solid):
    states = np.full((21, 21, 8), FREE, np.uint8)
    states[:, :, 0], states[:, :, 1 : 1 + layers] = OCCUPIED, UNSEEN
    states[[0, 20, 10, 10], [10, 10, 0, 20], :5] = OCCUPIED
    assert enclosed(states)[10, 10, 1] == is_solid


def test_an_open_tube_is_solid_and_claims_nothing_far_outside():
    solid = Cylinder("tube", from_xyz_rpy((0.01, 0.02, 0.03)), 0.15, 0.5)
    tube = Mesh(solid.mesh.vertices, solid.mesh.faces[np.abs(solid.mesh.normals[:, 2]) < 0.5])
    cells = filled_cells([tube], 0.025)
    wanted = np.floor(np.vstack([inside(solid, 0), surface_of(tube)]) / 0.025).astype(int)
    assert set(map(tuple, np.unique(wanted, axis=0))) <= set(map(tuple, cells))
    assert solid.distance((cells + 0.5) * 0.025).max() < 0.035


def test_bad_input_is_refused_by_name(cluttered):
    world, scan, _ = cluttered
    robot, joints, pose, settings = world.robot, world.joints, world.scan_from_base, WorkspaceSettings()
    with pytest.raises(ScanError, match="no point within"):
        build_scene(
            replace(scan, points=scan.points[:0], normals=scan.normals[:0]), robot, joints, pose, settings
        )
    with pytest.raises(InputError, match="got 2 values"):
        build_scene(scan, robot, [0, 0], pose, settings)
    with pytest.raises(InputError, match="base pose"):
        build_scene(scan, robot, joints, 2 * pose, settings)
    with pytest.raises(InputError, match="coarser"):
        build_scene(scan, robot, joints, pose, WorkspaceSettings(resolution=0.01, reach_margin=5))


def test_a_scan_of_the_arm_alone_gives_a_scene(cluttered):
    world, scan, _ = cluttered
    surface = surface_of(world.robot.mesh(world.joints).transformed(world.scan_from_base))
    near = (KDTree(surface).query(scan.points, distance_upper_bound=0.008)[0] < 1) & (
        scan.points[:, 2] > -1.4
    )
    alone = replace(scan, points=scan.points[near], normals=scan.normals[near])
    scene = build_scene(alone, world.robot, world.joints, world.scan_from_base, WorkspaceSettings())
    assert scene.grid.centres(OCCUPIED)[:, 2].max() < 0


def test_a_scene_crosses_as_bytes(cluttered):
    scene = replace(cluttered[2], revision=7)
    data = scene.to_bytes()
    again = Scene.from_bytes(data)
    assert again.revision == 7
    assert np.array_equal(again.keep_out.centres(OCCUPIED), scene.keep_out.centres(OCCUPIED))
    assert np.array_equal(again.clearance.cells, scene.clearance.cells)
    for damaged in (b"", b"junk", data[:-40], data[:200] + bytes(50) + data[250:]):
        with pytest.raises(InputError, match="damaged"):
            Scene.from_bytes(damaged)
