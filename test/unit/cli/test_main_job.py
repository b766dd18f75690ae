"""From a simulated walk to a trajectory, and each way in which that is refused."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import yaml
from PIL import Image

from holocell.formats.depth_images import encode_png
from holocell.formats.octomap_file import encode_octomap
from holocell.geometry.transforms import pose_difference
from holocell.robot.loading import DEMO_ARM, load_robot
from holocell.sim.contacts import TrueContacts
from holocell.sim.world import cluttered_world
from holocell.workspace.cell import open_cell
from holocell.workspace.grid import FREE, UNSEEN
from holocell.workspace.octree import octomap_of

POINTER = """<robot name="pointer"><link name="base"/>
<link name="rod"><collision><origin xyz="0.5 0 0"/><geometry>{}</geometry></collision></link>
<joint name="turn" type="revolute"><parent link="base"/><child link="rod"/><axis xyz="0 0 1"/>
<limit lower="-2" upper="2" velocity="1" effort="1"/></joint></robot>"""
WALL = """world: {collision_objects: [{id: wall, primitives: [{type: box, dimensions: [0.2, 0.2, 0.2]}],
  primitive_poses: [{position: [0.7, 0, 0], orientation: [0, 0, 0, 1]}]}]}"""


@pytest.fixture
def holocell(forked):
    return forked


@pytest.fixture
def in_scene(holocell):
    """The words that plan for a one-joint arm whose way is barred at zero."""
    (holocell.folder / "arm.urdf").write_text(POINTER.format('<box size="1 0.1 0.05"/>'))
    (holocell.folder / "scene.yaml").write_text(WALL)
    (holocell.folder / "quick.yaml").write_text("planning: {time_limit: 0.2}")
    return "plan", "--urdf=arm.urdf", "--scene=scene.yaml", "--settings=quick.yaml", "--out=new/move.csv"


def test_the_printed_commands_find_the_arm_and_plan_round_the_post(studio, walked, mapped):
    truth = yaml.safe_load((studio.folder / walked["truth"]).read_text())
    distance, angle = pose_difference(np.array(truth["scan_from_base"]), np.array(mapped["scan_from_base"]))
    assert distance < 0.008 and angle < 0.02

    planned = studio.json(*walked["plan"], "--picture", "pictures/plan.png")
    header, *lines = (studio.folder / planned["trajectory"]).read_text().splitlines()
    positions, robot = np.loadtxt(lines, delimiter=",")[:, 1:], load_robot(DEMO_ARM)
    assert header.split(",") == ["t", *robot.joint_names]
    assert np.allclose(positions[[0, -1]], [truth["joints"], truth["goal"]], atol=1e-4)
    contacts = TrueContacts(cluttered_world(robot, 0))
    assert contacts.along(positions[[0, -1]]) and not contacts.along(positions)
    assert planned["unseen"] == any("unseen space" in warning for warning in planned["warnings"])
    assert studio.json("info", planned["trajectory"])["rows"] == len(lines)

    pixels = np.asarray(Image.open(studio.folder / "pictures/plan.png").convert("RGB"), int)[60:-80]
    left, right = np.array_split(pixels, 2, axis=1)
    assert (left[..., 1] > left[..., 0] + 100).sum() > 500, "no scan shows on the arm"
    assert (right[..., 2] > right[..., 0] + 150).sum() > 500, "no path shows"


def test_info_reads_the_cell_its_parts_and_the_walk(studio, walked, mapped):
    cell = mapped["cell"]
    assert studio.json("info", cell)["occupied_voxels"] == mapped["occupied_voxels"]
    assert 0 < studio.json("info", f"{cell}/map.bt")["occupied_leaves"] <= mapped["occupied_voxels"]
    assert studio.json("info", f"{cell}/cloud.ply")["points"] == mapped["points"]
    assert studio.json("info", walked["scan"])["frames"] == 12


def test_simulate_writes_a_stream_recording_and_never_writes_over_one(holocell):
    words = "simulate", "--out=new/walk", "--format=stream-recorder", "--frames=2"
    holocell.json(*words)
    facts = holocell.json("info", "new/walk")
    assert "StreamRecorder" in facts["kind"] and facts["frames"] == 2
    assert "already there" in holocell.refusal(*words)


def test_a_plan_in_a_moveit_scene_keeps_its_margin(holocell, in_scene):
    assert "within 0.5 m of obstacle wall" in holocell.refusal(
        *in_scene, "--from=0.6", "--to=1", "--margin=0.5"
    )
    assert holocell.json(*in_scene, "--from=0.6", "--to=1", "--picture=move.png")["unseen"] is False
    assert (holocell.folder / "new/move.csv").read_text().startswith("t,turn\n0.0,0.6\n")
    assert (holocell.folder / "move.png").exists()


@pytest.mark.parametrize(
    ("start", "goal", "cause"),
    [
        ("0", "1", "the start is in collision: link rod touches obstacle wall"),
        ("1", "0", "the goal is in collision: link rod touches obstacle wall"),
        ("1", "-1", "the goal is unreachable"),
        ("1", "1,1", "--to: got 2 values"),
    ],
)
def test_a_refused_plan_writes_no_csv(holocell, in_scene, start, goal, cause):
    assert cause in holocell.refusal(*in_scene, f"--from={start}", f"--to={goal}")


def test_a_missing_collision_mesh_is_named(holocell):
    (holocell.folder / "arm.urdf").write_text(POINTER.format('<mesh filename="gone.stl"/>'))
    line = holocell.refusal("map", ".", "--urdf=arm.urdf", "--joints=0", "--seed=0,0,0,0", "--out=new/cell")
    assert "gone.stl" in line and "rod" in line


def test_a_wrong_number_of_joints_is_named(holocell):
    line = holocell.refusal("map", ".", "--urdf=demo", "--joints=0,0", "--seed=0,0,0,0", "--out=new/cell")
    assert "got 2 values" in line and "6 joints" in line


def test_an_empty_scan_leaves_no_cell(holocell, studio, walked):
    shutil.copytree(studio.folder / walked["scan"], holocell.folder / walked["scan"])
    for image in holocell.folder.rglob("*.png"):
        image.write_bytes(encode_png(np.zeros((288, 320), np.uint16)))
    assert "the scan is empty" in holocell.refusal(*walked["map"])


def test_a_real_depth_image_is_referenced_and_missing_visuals_are_told(holocell, data):
    known = yaml.safe_load((data / "real-arm/scan_1.yaml").read_text())
    answer = holocell.json(
        *("reference", data / "real-arm/scan_1", "--urdf", next(data.glob("real-arm/**/med7.urdf"))),
        *(f"--joints={known['joints']}", f"--seed={known['rough_seed']}", "--range", "0.3,3.3"),
    )
    assert pose_difference(np.array(known["scan_from_base"]), np.array(answer["scan_from_base"]))[0] < 0.04
    assert any("visual" in warning for warning in answer["warnings"])


def test_info_gives_a_robots_joints_and_size(holocell, in_scene):
    facts = holocell.json("info", "arm.urdf")
    assert facts["joints"] == ["turn"] and facts["size_m"] == pytest.approx([1, 0.1, 0.05])
    assert holocell.json("info", "scene.yaml")["objects"] == ["wall"]
    assert "neither a MoveIt scene" in holocell.refusal("info", "quick.yaml")


def test_a_path_through_unseen_space_is_flagged_unless_strict(holocell, studio, walked, mapped):
    cell = open_cell(shutil.copytree(studio.folder / mapped["cell"], holocell.folder / "cell"))
    grid = cell.scene.grid
    unseen = replace(grid, states=np.where(grid.states == FREE, UNSEEN, grid.states))
    (holocell.folder / "cell/map.bt").write_bytes(encode_octomap(octomap_of(unseen)))
    words = "plan", "cell", *walked["plan"][2:4], "--out=move.csv"
    assert "unseen space" in holocell.refusal(*words, "--strict")
    answer = holocell.json(*words)
    assert answer["unseen"] is True and "unseen space" in answer["warnings"][-1]
    assert (holocell.folder / "move.csv").exists()


def test_plan_lets_links_touch_that_the_cell_says_may(studio, walked, mapped, forked):
    folder = shutil.copytree(studio.folder / mapped["cell"], forked.folder / "cell")
    robot, goal = load_robot(DEMO_ARM), walked["plan"][3].removeprefix("--to=")
    x, y, z = robot.tip_pose(np.array(goal.split(","), float))[:3, 3]
    ball = f'<collision><origin xyz="{x} {y} {z}"/><geometry><sphere radius="0.03"/></geometry></collision>'
    urdf, base = folder / "robot/robot.urdf", '<link name="base_link">'
    urdf.write_text(urdf.read_text().replace(base, base + ball))
    words = "plan", "cell", *walked["plan"][2:4], "--out=move.csv"
    assert "base_link" in forked.refusal(*words)
    manifest = yaml.safe_load((folder / "cell.yaml").read_text())
    manifest["disabled_pairs"] = [["base_link", f"link_{number}"] for number in (4, 5, 6)]
    (folder / "cell.yaml").write_text(yaml.safe_dump(manifest))
    assert (forked.folder / forked.json(*words)["trajectory"]).exists()


def test_a_rescan_keeps_a_lowered_speed_but_not_the_last_scans_range(studio, walked, mapped, forked):
    folder = shutil.copytree(studio.folder / mapped["cell"], forked.folder / "cell")
    manifest = yaml.safe_load((folder / "cell.yaml").read_text())
    manifest["settings"]["gate"]["speed"], manifest["settings"]["mapping"]["max_range"] = 0.05, 0.5
    manifest["disabled_pairs"] = [["base_link", "link_3"]]
    (folder / "cell.yaml").write_text(yaml.safe_dump(manifest))
    studio.json(*walked["map"], "--out", folder)
    cell = open_cell(folder)
    assert (cell.settings.gate.speed, cell.settings.mapping.max_range) == (0.05, 3.3)
    assert cell.disabled_pairs == (("base_link", "link_3"),)
