<?xml version="1.0"?>
<!-- Written by holocell.handheld.descriptions. Change the design there, not here. -->
<robot name="sprayer">
  <material name="shell">
    <color rgba="0.93 0.94 0.95 1" />
  </material>
  <material name="accent">
    <color rgba="0 0.55 0.62 1" />
  </material>
  <material name="graphite">
    <color rgba="0.17 0.19 0.22 1" />
  </material>
  <link name="sprayer_base">
    <visual>
      <origin xyz="-0.06 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.012 0.02 0.25" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="-0.06 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.012 0.02 0.25" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.086 0 -0.11" rpy="0 0 0" />
      <geometry>
        <box size="0.04 0.04 0.04" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="-0.086 0 -0.11" rpy="0 0 0" />
      <geometry>
        <box size="0.04 0.04 0.04" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.136 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.14 0.04 0.045" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="-0.136 0 0.01" rpy="0 0 0" />
      <geometry>
        <box size="0.14 0.04 0.045" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.175 0 -0.065" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.016" length="0.11" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="-0.175 0 -0.065" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.016" length="0.11" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.15 0 -0.03" rpy="0 0 0" />
      <geometry>
        <box size="0.012 0.012 0.035" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <origin xyz="-0.15 0 -0.03" rpy="0 0 0" />
      <geometry>
        <box size="0.012 0.012 0.035" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.09 0 0.075" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.002" length="0.09" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="-0.09 0 0.075" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.002" length="0.09" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.09 0 0.12" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="-0.09 0 0.12" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.135 0 0.05" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.002" length="0.04" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="-0.135 0 0.05" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.002" length="0.04" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.135 0 0.07" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="-0.135 0 0.07" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.195 0 0.0625" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.002" length="0.065" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="-0.195 0 0.0625" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.002" length="0.065" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.195 0 0.095" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="-0.195 0 0.095" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.007" />
      </geometry>
    </collision>
  </link>
  <link name="sprayer_nozzle">
    <visual>
      <origin xyz="-0.042 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.024 0.03 0.035" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <origin xyz="-0.042 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.024 0.03 0.035" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.02 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.006" length="0.02" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="-0.02 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.006" length="0.02" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="-0.005 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.002" length="0.01" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="-0.005 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.002" length="0.01" />
      </geometry>
    </collision>
  </link>
  <joint name="slide" type="prismatic">
    <parent link="sprayer_base" />
    <child link="sprayer_nozzle" />
    <origin xyz="0 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.1" upper="0.1" velocity="0.1" effort="0" />
  </joint>
</robot>
