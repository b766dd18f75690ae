import pytest

from holocell.errors import RobotError
from holocell.robot.loading import parse_robot, resolved_urdf


def mesh_file(robot):
    return robot.links[1].collisions[0].file.resolve()


@pytest.mark.parametrize(
    ("place", "name"),
    [
        ("src/arm/meshes/a.stl", "package://arm/meshes/a.stl"),
        ("src/arm/meshes/a.STL", "package://arm//meshes/a.STL"),
        ("src/arm/meshes/a.stl", "model://arm/meshes/a.stl"),
        ("src/arm/meshes/a.stl", "../meshes/a.stl"),
        ("src/arm/meshes/a.stl", "..\\meshes\\a.stl"),
        ("src/arm/meshes/a.stl", "file://../meshes/a.stl"),
        ("src/arm/meshes/a.stl", "package://meshes/a.stl"),
        ("src/tools/a.stl", "$(find tools)/a.stl"),
        ("src/tools/a.stl", "file://$(find tools)/a.stl"),
        ("src/My Arm v2/a b.stl", "package://My Arm v2/a b.stl"),
        ("src/My Arm v2/a b.stl", "package://My%20Arm%20v2/a%20b.stl"),
        ("far/away/a.stl", "ROOT/far/away/a.stl"),
        ("far/away/a.stl", "file:ROOT/far/away/a.stl"),
        ("far/away/ä b.stl", "file://ROOT/far/away/%C3%A4%20b.stl"),
        ("far/away/a.stl", "file://localhostROOT/far/away/a.stl"),
    ],
)
@pytest.mark.parametrize("description", ["arm.urdf", "arm.xacro"])
def test_ways_to_name_a_mesh(urdf, place, name, description):
    path = urdf.file(place).resolve()
    body = urdf.arm(f'<mesh filename="{name.replace("ROOT", str(urdf.root))}"/>')
    text, robot = resolved_urdf(
        urdf.write(
            f'<xacro:property name="a" value="1"/>{body}' if "xacro" in description else body, description
        )
    )
    assert mesh_file(robot) == mesh_file(parse_robot(text, "robot_description")) == path


def test_a_renamed_clone_is_known_by_its_manifest_and_comes_before_the_ros_path(urdf, monkeypatch):
    body = urdf.arm('<mesh filename="package://tools/a.stl"/>')
    installed = urdf.file("opt/stack/deep/tools/a.stl")
    urdf.file("opt/stack/deep/tools/package.xml", "<package><name>tools</name></package>")
    monkeypatch.setenv("ROS_PACKAGE_PATH", f"{urdf.root}/absent:{urdf.root}/opt")
    assert mesh_file(urdf.load(body)) == installed
    clone = urdf.file("src/tools-main/a.stl")
    urdf.file("src/tools-main/package.xml", "<package><name> tools </name></package>")
    assert mesh_file(urdf.load(body)) == clone


def test_a_miss_lists_the_places_tried(urdf):
    urdf.file("src/My Arm/other.stl")
    with pytest.raises(RobotError, match=r"tried .*/src/My Arm/a\.stl"):
        urdf.load(urdf.arm('<mesh filename="package://My Arm/a.stl"/>'))


def test_xacro_with_arguments_includes_and_yaml(urdf):
    urdf.file("src/parts/sizes.yaml", "lift: 0.25\nturn: !degrees 90")
    inside = '<origin xyz="0 0 ${lift * 2}"/><limit lower="0" upper="${sizes[\'turn\']}" velocity="1"/>'
    macro = f'<xacro:macro name="arm" params="lift">{urdf.arm(inside=inside)}</xacro:macro>'
    urdf.file("src/parts/macro.xacro", f"\ufeff<robot><!-- a -- b -->{macro}</robot>")
    robot = urdf.load(
        """<xacro:arg name="package" default="parts"/><xacro:arg name="tall" default="true"/>
        <xacro:include filename="$(find parts)/macro.xacro"/>
        <xacro:property name="package" value="$(arg package)"/>
        <xacro:property name="file" value="$(find ${package})/sizes.yaml"/>
        <xacro:property name="sizes" value="${xacro.load_yaml(file)}"/>
        <xacro:if value="$(arg tall)"><xacro:arm lift="${sizes['lift']}"/></xacro:if>""",
        "arm.xacro",
    )
    assert robot.tip_pose([0])[2, 3] == 0.5
    assert robot.upper[0] == pytest.approx(1.5708, abs=1e-4)


def test_xacro_does_without_a_package_that_only_visuals_and_the_simulator_need(urdf):
    body = urdf.arm(visual='<mesh filename="file://$(find looks)/a.dae"/>')
    robot = urdf.load(body + '<gazebo file="$(find sim)/${1}.yaml"/>', "arm.xacro")
    assert len(robot.warnings) == 1
    assert "link upper" in robot.warnings[0]
    assert "'looks'" in robot.warnings[0]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ('<xacro:include filename="$(find gone)/a.xacro"/>', "package 'gone' is not"),
        ("<a b=\"${xacro.load_yaml('$(find gone)/a.yaml')}\"/>", "package 'gone' is not"),
        ('<xacro:include filename="gone.xacro"/>', "gone.xacro"),
        ('<xacro:include filename="arm.xacro"/>', "recursion"),
        ("<xacro:gripper/>", "gripper"),
        ('<a b="${length}"/>', "length"),
        ('<a b="$(arg prefix)"/>', "prefix.*default"),
    ],
)
def test_a_xacro_fault_is_one_line(urdf, fault, cause):
    with pytest.raises(RobotError, match=rf"arm\.xacro: xacro failed.*{cause}") as error:
        urdf.load(urdf.arm() + fault, "arm.xacro")
    assert "\n" not in str(error.value)


def test_a_failed_xacro_leaves_no_arguments_to_the_next(urdf):
    with pytest.raises(RobotError):
        urdf.load('<xacro:arg name="n" default="old"/><xacro:broken/>', "arm.xacro")
    body = '<xacro:arg name="n" default="new"/>' + urdf.arm().replace("shoulder", "$(arg n)")
    assert urdf.load(body, "arm.xacro").joint_names == ("new",)


def test_a_description_takes_meshes_from_its_own_copy_of_a_package(urdf):
    urdf.file("old/package.xml", "<package><name>arm</name></package>")
    urdf.file("old/part.stl")
    own = urdf.file("src/arm/part.stl")
    robot = urdf.load(urdf.arm('<mesh filename="package://arm/part.stl"/>'))
    assert robot.links[1].collisions[0].file == own
