import numpy as np
import pytest

from holocell.errors import HolocellError, InputError, RobotError
from holocell.geometry.transforms import yaw_of
from holocell.robot.loading import load_robot, parse_robot, resolved_urdf
from holocell.robot.saving import save_robot
from holocell.robot.srdf import read_disabled_pairs

LIMIT = '<limit lower="-1" upper="1" velocity="2"/>'
ABOUT_Z = '<axis xyz="0 0 2"/>'


def gripper(urdf):
    """One driven joint and five mimics, four of them continuous and one of those a mimic's mimic."""
    mimics = [("revolute", "shoulder", -1, 0), *[("continuous", "shoulder", m, 0.1) for m in (1, -1, 4)]]
    body = urdf.arm(inside=ABOUT_Z + LIMIT)
    for n, (kind, leader, gain, offset) in enumerate([*mimics, ("continuous", "mimic3", -0.5, 0.2)]):
        mimic = f'<mimic joint="{leader}" multiplier="{gain}" offset="{offset}"/>'
        body += urdf.link(f"finger{n}", '<cylinder radius="0.01" length="0.1"/>', '<sphere radius="0.02"/>')
        body += urdf.joint(f"mimic{n}", "base", f"finger{n}", kind, ABOUT_Z + LIMIT + mimic)
    return body


def test_all_five_mimics_follow_the_driven_joint(urdf):
    robot = urdf.load(gripper(urdf))
    assert robot.joint_names == ("shoulder",)
    assert [yaw_of(pose) for pose in robot.link_poses([0.3])[2:]] == pytest.approx(
        [-0.3, 0.4, -0.2, 1.3, -0.45]
    )
    assert robot.max_velocity == pytest.approx([0.5])


def test_a_saved_robot_is_the_same_after_its_folder_moves(urdf, tmp_path):
    upright = f'<origin xyz="0 0 1" rpy="0.3 {np.pi / 2} 0.1"/>'
    mesh = f'<mesh filename="{urdf.file("part.stl")}" scale="-1 1 1"/>'
    robot = urdf.load(
        gripper(urdf) + urdf.link("a/b", mesh) + urdf.joint("c", "upper", "a/b", "continuous", upright)
    )
    save_robot(robot, tmp_path / "first")
    (tmp_path / "part.stl").unlink()
    saved = load_robot((tmp_path / "first").rename(tmp_path / "second") / "robot.urdf")
    assert (saved.joint_names, saved.warnings) == (robot.joint_names, ())
    assert np.array_equal([saved.upper, saved.max_velocity], [robot.upper, robot.max_velocity])
    for kind in ("visual", "collision"):
        assert np.allclose(*(r.mesh([0.4, 5], kind).triangles for r in (saved, robot)), atol=1e-6)
    assert saved.links[-1].collisions[0].primitive.size == (0.01, 0.1)


@pytest.mark.parametrize(
    ("kind", "limit"),
    [
        ("continuous", ""),
        ("continuous", '<limit lower="0" upper="0" velocity="1"/>'),
        ("revolute", '<limit lower="-1e16" upper="1e16" velocity="1"/>'),
    ],
)
def test_a_joint_without_position_limits_turns_freely(urdf, kind, limit):
    robot = urdf.load(urdf.arm(kind=kind, inside=ABOUT_Z + limit))
    assert (robot.lower[0], robot.upper[0]) == (-np.inf, np.inf)
    assert yaw_of(robot.tip_pose(robot.check_limits([4 * np.pi + 1]))) == pytest.approx(1)


def test_a_labs_description_with_a_world_link_a_rail_branches_and_simulator_tags(urdf):
    robot = urdf.load(
        urdf.joint("tool", "upper", "tool0", "fixed", '<origin xyz="0 0.5 0"/>')
        + urdf.arm(inside=ABOUT_Z + LIMIT)
        + "".join(urdf.link(name, None) for name in ("world", "floor_flange", "tool0", "camera"))
        + urdf.joint("bolts", "world", "floor_flange", "fixed", '<origin xyz="0 0 0.7"/><axis xyz="0 0 0"/>')
        + urdf.joint("rail", "floor_flange", "base", "prismatic")
        + urdf.joint("pan", "base", "camera")
        + '<!-- a -- b --><gazebo><sensor:camera name="c"/><joint name="shoulder"/></gazebo>'
        + '<transmission><joint name="shoulder"/></transmission><drake:joint name="loop" drake:a="1"/>'
    )
    assert robot.joint_names == ("rail", "shoulder", "pan")
    assert (robot.links[0].name, robot.tip_link, robot.warnings) == ("world", "tool0", ())
    assert robot.tip_pose([0.2, np.pi / 2, 0])[:3, 3] == pytest.approx([-0.3, 0, 0.7])
    index = robot.link_index
    assert robot.are_adjacent(index["tool0"], index["base"])
    assert not robot.are_adjacent(index["tool0"], index["camera"])
    assert not robot.are_adjacent(index["upper"], index["world"])
    with pytest.raises(InputError, match=r"got 2 values.*rail, shoulder, pan"):
        robot.check_joints([0, 0])


def test_a_default_namespace_changes_nothing(urdf):
    assert parse_robot(f'<robot xmlns="urn:urdf">{urdf.arm()}</robot>', "text").joint_names == ("shoulder",)


@pytest.mark.parametrize(
    ("shape", "volume"),
    [
        ('<box size="1 2 3"/>', 6),
        ('<cylinder radius="1" length="2"/>', 2 * np.pi),
        ('<sphere radius="1"/>', 4 * np.pi / 3),
    ],
)
def test_a_primitives_mesh_just_encloses_it(urdf, shape, volume):
    triangles = urdf.load(urdf.arm(shape)).links[1].collision_mesh.triangles
    assert 0.9999 < np.linalg.det(triangles).sum() / 6 / volume < 1.01


def test_scale_applies_before_the_origin_and_a_mirror_keeps_the_outside_out(urdf):
    body = urdf.arm(f'<mesh filename="{urdf.file("part.stl")}" scale="-0.5 0.1 1"/>')
    body = body.replace("<geometry><mesh", f'<origin xyz="0 0 1" rpy="0 0 {np.pi / 2}"/><geometry><mesh')
    mesh = urdf.load(body).links[1].collision_mesh
    assert np.allclose([mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)], [[-0.2, -0.5, 1], [0, 0, 1]])
    assert mesh.normals[0] == pytest.approx([0, 0, 1])


@pytest.mark.parametrize(
    "visual",
    [
        'filename="gone.stl"',
        'filename="bad.dae"',
        'filename="package://gone/a.stl"',
        'filename="a.stl" scale="200"',
    ],
)
def test_a_bad_visual_falls_back_with_a_warning_and_in_rviz_too(urdf, visual):
    urdf.file("src/arm/urdf/bad.dae", "<COLLADA>")
    urdf.file("src/arm/urdf/a.stl")
    text, robot = resolved_urdf(urdf.write(urdf.arm(visual=f"<mesh {visual}/>")))
    assert robot.links[1].visuals == robot.links[1].collisions
    assert len(robot.warnings) == 1
    assert robot.warnings[0].startswith("link upper")
    assert parse_robot(text, "resolved").warnings == ()


def test_links_with_the_same_stand_in_share_one_warning(urdf):
    gone, ball = '<mesh filename="gone.stl"/>', '<sphere radius="1"/>'
    shapes = {"a": (ball, gone), "b": (None, ball), "c": (None, ball), "d": (None, gone)}
    parts = (urdf.link(name, *pair) + urdf.joint(name, "upper", name) for name, pair in shapes.items())
    shapeless, visuals, collisions = urdf.load(urdf.arm(visual=gone) + "".join(parts)).warnings
    assert shapeless.startswith("link d:") and "no shape at all" in shapeless
    assert visuals.startswith("links upper, a:") and "For upper: gone.stl is missing" in visuals
    assert collisions.startswith("links b, c have no collision shapes")


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (
            {"inside": '<limit lower="-1" upper="1" velocity="0"/>'},
            "joint shoulder has no speed limit; using 0.5",
        ),
        ({"inside": '<limit velocity="1"/>'}, "joint shoulder cannot move"),
        ({"inside": '<limit lower="-170" upper="170" velocity="1"/>'}, "joint shoulder has limits of -170"),
        ({"collision": None, "visual": '<sphere radius="1"/>'}, "link upper has no collision shape"),
    ],
)
def test_doubtful_parts_are_warned_of(urdf, changes, warning):
    robot = urdf.load(urdf.arm(**changes))
    assert [text[: len(warning)] for text in robot.warnings] == [warning]
    assert robot.links[1].collisions


FAULTS = {
    "link upper.*gone.stl is missing": lambda u: u.arm('<mesh filename="gone.stl"/>'),
    "link upper.*'gone'.*ROS_PACKAGE_PATH": lambda u: u.arm('<mesh filename="package://gone/a.stl"/>'),
    "link upper.*cut short": lambda u: u.arm(f'<mesh filename="{u.file("a.stl", "solid")}"/>'),
    "link upper.*zero": lambda u: u.arm(f'<mesh filename="{u.file("a.stl")}" scale="1 0 1"/>'),
    "link upper.*no `filename`": lambda u: u.arm("<mesh/>"),
    "link upper.*capsule": lambda u: u.arm('<capsule radius="1" length="1"/>'),
    "link upper.*negative": lambda u: u.arm('<sphere radius="-1"/>'),
    "link upper.*3 numbers": lambda u: u.arm('<box size="1 1"/>'),
    "link upper is 300 m": lambda u: u.arm('<box size="100 100 300"/>'),
    "link base is defined 2 times": lambda u: u.arm() + u.link("base"),
    "link number 3": lambda u: u.arm() + "<link/>",
    "base, stray all have no parent": lambda u: u.arm() + u.link("stray"),
    "link upper is the child of both": lambda u: u.arm() + u.joint("again", "base", "upper"),
    "shoulder, back form a loop": lambda u: u.arm() + u.joint("back", "upper", "base"),
    "joint elbow names the link fore": lambda u: u.arm() + u.joint("elbow", "upper", "fore"),
    "joint shoulder is defined 2": lambda u: u.arm() + u.joint("shoulder", "base", "upper"),
    "joint shoulder.*floating": lambda u: u.arm(kind="floating"),
    "joint shoulder.*planar": lambda u: u.arm(kind="planar"),
    "joint shoulder.*needs a <limit>": lambda u: u.arm(inside=""),
    "joint shoulder.*above": lambda u: u.arm(inside='<limit lower="1" upper="0"/>'),
    "joint shoulder.*axis is zero": lambda u: u.arm(inside=LIMIT + '<axis xyz="0 0 0"/>'),
    "joint shoulder.*0,5": lambda u: u.arm(inside=LIMIT + '<origin xyz="0 0 0,5"/>'),
    "joint shoulder.*nan": lambda u: u.arm(inside=LIMIT + '<origin rpy="0 nan 0"/>'),
    "joint shoulder.*metres": lambda u: u.arm(inside=LIMIT + '<origin xyz="0 0 675"/>'),
    "joint shoulder mimics ghost": lambda u: u.arm(inside=LIMIT + '<mimic joint="ghost"/>'),
    "joint shoulder mimics in a circle": lambda u: u.arm(inside=LIMIT + '<mimic joint="shoulder"/>'),
    "no joint that moves": lambda u: u.arm(kind="fixed"),
    "no links": lambda u: "",
    "well-formed.*line 2": lambda u: "\n<link>",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_one_line_that_names_the_file_and_the_part(urdf, cause):
    with pytest.raises(HolocellError, match=rf"arm\.urdf.*{cause}") as error:
        urdf.load(FAULTS[cause](urdf))
    assert "\n" not in str(error.value)


def test_srdf_pairs(urdf):
    robot = urdf.load(gripper(urdf))
    pairs = """<disable_default_collisions link="upper"/><enable_collisions link1="finger0" link2="upper"/>
        <disable_collisions link1="finger0" link2="finger${1}"/>
        <disable_collisions link1="base" link2="x"/>"""
    disabled = read_disabled_pairs(urdf.write(pairs, "arm.srdf.xacro"), robot)
    with_upper = {frozenset(("upper", name)) for name in ("base", "finger1", "finger2", "finger3", "finger4")}
    assert disabled == with_upper | {frozenset(("finger0", "finger1"))}
    with pytest.raises(RobotError, match="same arm"):
        read_disabled_pairs(urdf.write('<disable_collisions link1="a" link2="b"/>', "other.srdf"), robot)
    with pytest.raises(RobotError, match="not an SRDF"):
        read_disabled_pairs(urdf.write(urdf.arm()), robot)
