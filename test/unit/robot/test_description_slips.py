import pytest

from holocell.errors import FileError, InputError, RobotError
from holocell.formats.yaml_file import read_yaml
from holocell.robot import xacro_expansion


@pytest.mark.parametrize("origin", ['<Origin xyz="0 0 1"/>', '<origin XYZ="0 0 1"/>'])
def test_a_name_in_capitals_does_not_pass_for_a_default(urdf, origin):
    with pytest.raises(RobotError, match=r"joint shoulder: `\w+` would be ignored"):
        urdf.load(urdf.arm(kind="continuous", inside=origin))


def test_an_origin_in_degrees_is_warned_of(urdf):
    robot = urdf.load(urdf.arm(kind="continuous", inside='<origin rpy="0 90 0"/>'))
    assert "looks like degrees" in robot.warnings[0]


def test_joints_in_degrees_are_told_from_a_slight_overrun(urdf):
    robot = urdf.load(urdf.arm(inside='<limit lower="-2" upper="2" velocity="1"/>'))
    with pytest.raises(InputError, match="look like degrees"):
        robot.check_limits([-90])
    with pytest.raises(InputError, match=r"radians\.$"):
        robot.check_limits([2.1])


@pytest.mark.parametrize(
    ("first", "next_one", "use", "cause"),
    [
        (
            '<xacro:macro name="m0"><a/></xacro:macro>',
            '<xacro:macro name="m{1}"><xacro:m{0}/><xacro:m{0}/></xacro:macro>',
            "<xacro:m40/>",
            "over 200 elements",
        ),
        (
            '<xacro:property name="p0" value="text"/>',
            '<xacro:property name="p{1}" value="${{p{0}}}${{p{0}}}"/>',
            '<a b="${p40}"/>',
            "a property that repeats",
        ),
    ],
    ids=["macros", "properties"],
)
def test_xacro_that_doubles_forty_times_is_stopped(urdf, monkeypatch, first, next_one, use, cause):
    monkeypatch.setattr(xacro_expansion, "MOST_ELEMENTS", 200)
    monkeypatch.setattr(xacro_expansion, "MOST_BYTES", 1 << 20)
    with pytest.raises(RobotError, match=cause):
        urdf.load(first + "".join(next_one.format(n, n + 1) for n in range(40)) + use, "arm.xacro")


def test_the_yaml_tags_of_xacro_evaluate_nothing_in_our_own_files(urdf):
    values = urdf.file("src/arm/urdf/values.yaml", "turn: !degrees 45 + 45")
    origin = "<origin rpy=\"0 0 ${xacro.load_yaml('values.yaml')['turn']}\"/>"
    robot = urdf.load(urdf.arm(kind="continuous", inside=origin), "arm.xacro")
    assert robot.joints[0].parent_from_joint[1, 0] == pytest.approx(1)
    with pytest.raises(FileError, match="!degrees"):
        read_yaml(values)


def test_expressions_alone_make_a_description_xacro(urdf):
    path = urdf.file("robot.urdf", '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="${1 + 1}"/>')
    with pytest.raises(RobotError, match="a cell runs none"):
        xacro_expansion.refuse_xacro(path)
