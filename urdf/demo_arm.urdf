<?xml version="1.0"?>
<robot name="demo_arm">
  <!-- Written by meshes/make_demo_arm.py. Change the design there, not here. -->
  <material name="shell">
    <color rgba="0.93 0.94 0.95 1" />
  </material>
  <material name="accent">
    <color rgba="0 0.55 0.62 1" />
  </material>
  <material name="graphite">
    <color rgba="0.17 0.19 0.22 1" />
  </material>
  <link name="base_link">
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/base_link_shell.stl" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/base_link_accent.stl" />
      </geometry>
      <material name="accent" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/base_link_graphite.stl" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/base_link_1.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/base_link_2.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/base_link_3.stl" />
      </geometry>
    </collision>
  </link>
  <link name="link_1">
    <inertial>
      <origin xyz="0.062 -0.0183 0.1546" />
      <mass value="16.725" />
      <inertia ixx="0.1848" ixy="0.007387" ixz="-0.05496" iyy="0.2046" iyz="0.01359" izz="0.1298" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_1_shell.stl" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_1_accent.stl" />
      </geometry>
      <material name="accent" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_1_graphite.stl" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_1_1.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_1_2.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_1_3.stl" />
      </geometry>
    </collision>
  </link>
  <link name="link_2">
    <inertial>
      <origin xyz="-0.0065 0.1215 0.2252" />
      <mass value="14.102" />
      <inertia ixx="0.6484" ixy="-0.0002649" ixz="0.004345" iyy="0.6685" iyz="0.01112" izz="0.03908" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_2_shell.stl" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_2_accent.stl" />
      </geometry>
      <material name="accent" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_2_graphite.stl" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_2_1.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_2_2.stl" />
      </geometry>
    </collision>
  </link>
  <link name="link_3">
    <inertial>
      <origin xyz="-0.0039 -0.0012 0.041" />
      <mass value="8.781" />
      <inertia ixx="0.03829" ixy="4.08e-05" ixz="0.001164" iyy="0.06976" iyz="-0.0003873" izz="0.05674" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_3_shell.stl" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_3_accent.stl" />
      </geometry>
      <material name="accent" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_3_graphite.stl" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_3_1.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_3_2.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_3_3.stl" />
      </geometry>
    </collision>
  </link>
  <link name="link_4">
    <inertial>
      <origin xyz="0.1939 0 0" />
      <mass value="5.356" />
      <inertia ixx="0.009196" ixy="0" ixz="0" iyy="0.08277" iyz="0" izz="0.08457" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_4_shell.stl" />
      </geometry>
      <material name="shell" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_4_accent.stl" />
      </geometry>
      <material name="accent" />
    </visual>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_4_graphite.stl" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_4_1.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_4_2.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_4_3.stl" />
      </geometry>
    </collision>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_4_4.stl" />
      </geometry>
    </collision>
  </link>
  <link name="link_5">
    <inertial>
      <origin xyz="0.0158 0 0" />
      <mass value="0.801" />
      <inertia ixx="0.0006077" ixy="0" ixz="0" iyy="0.001195" iyz="0" izz="0.001155" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_5_graphite.stl" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_5_1.stl" />
      </geometry>
    </collision>
  </link>
  <link name="link_6">
    <inertial>
      <origin xyz="0.0091 0 0" />
      <mass value="0.070" />
      <inertia ixx="3.4e-05" ixy="0" ixz="0" iyy="1.85e-05" iyz="0" izz="1.85e-05" />
    </inertial>
    <visual>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/visual/link_6_accent.stl" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <geometry>
        <mesh filename="package://holocell/meshes/demo_arm/collision/link_6_1.stl" />
      </geometry>
    </collision>
  </link>
  <link name="tool0" />
  <joint name="joint_1" type="revolute">
    <parent link="base_link" />
    <child link="link_1" />
    <origin xyz="0 0 0.18" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-2.9671" upper="2.9671" velocity="3.1416" effort="400" />
  </joint>
  <joint name="joint_2" type="revolute">
    <parent link="link_1" />
    <child link="link_2" />
    <origin xyz="0.1 0 0.22" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-1.6581" upper="2.3562" velocity="2.7925" effort="400" />
  </joint>
  <joint name="joint_3" type="revolute">
    <parent link="link_2" />
    <child link="link_3" />
    <origin xyz="0 0 0.55" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-2.9671" upper="1.1345" velocity="3.4907" effort="180" />
  </joint>
  <joint name="joint_4" type="revolute">
    <parent link="link_3" />
    <child link="link_4" />
    <origin xyz="0.14 0 0.075" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.2289" upper="3.2289" velocity="5.2360" effort="40" />
  </joint>
  <joint name="joint_5" type="revolute">
    <parent link="link_4" />
    <child link="link_5" />
    <origin xyz="0.4 0 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-2.0944" upper="2.0944" velocity="5.2360" effort="35" />
  </joint>
  <joint name="joint_6" type="revolute">
    <parent link="link_5" />
    <child link="link_6" />
    <origin xyz="0.085 0 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-6.1087" upper="6.1087" velocity="6.9813" effort="20" />
  </joint>
  <joint name="link_6-tool0" type="fixed">
    <parent link="link_6" />
    <child link="tool0" />
    <origin xyz="0.018 0 0" rpy="0 1.570796327 0" />
  </joint>
</robot>
