<?xml version="1.0"?>
<!-- Written by holocell.handheld.descriptions. Change the design there, not here. -->
<robot name="delta">
  <material name="shell">
    <color rgba="0.93 0.94 0.95 1" />
  </material>
  <material name="accent">
    <color rgba="0 0.55 0.62 1" />
  </material>
  <material name="graphite">
    <color rgba="0.17 0.19 0.22 1" />
  </material>
  <link name="delta_base">
    <visual>
      <origin xyz="0 0 -0.03" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.045" length="0.02" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0 0 -0.03" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.045" length="0.02" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 -0.095" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.016" length="0.11" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0 0 -0.095" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.016" length="0.11" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.021 0 -0.065" rpy="0 0 0" />
      <geometry>
        <box size="0.012 0.012 0.03" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <origin xyz="0.021 0 -0.065" rpy="0 0 0" />
      <geometry>
        <box size="0.012 0.012 0.03" />
      </geometry>
    </collision>
  </link>
  <link name="delta_arm_1">
    <visual>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.02" length="0.024" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.02" length="0.024" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.075 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.016 0.008" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <origin xyz="0.075 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.016 0.008" />
      </geometry>
    </collision>
  </link>
  <link name="delta_elbow_1">
    <visual>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
    </collision>
  </link>
  <joint name="arm_1" type="revolute">
    <parent link="delta_base" />
    <child link="delta_arm_1" />
    <origin xyz="0.035 0 0" rpy="0 0 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0.028573412" upper="1.06514157" velocity="20" effort="0" />
  </joint>
  <joint name="elbow_1" type="revolute">
    <parent link="delta_arm_1" />
    <child link="delta_elbow_1" />
    <origin xyz="0.15 0 0" rpy="0 0 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0" upper="6.28318531" velocity="40" effort="0" />
  </joint>
  <link name="delta_rod_1_left">
    <visual>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
    </collision>
  </link>
  <joint name="swing_1_left" type="revolute">
    <parent link="delta_elbow_1" />
    <child link="delta_rod_1_left" />
    <origin xyz="0 0.016 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-1.571" upper="1.571" velocity="40" effort="0" />
  </joint>
  <link name="delta_rod_1_right">
    <visual>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
    </collision>
  </link>
  <joint name="swing_1_right" type="revolute">
    <parent link="delta_elbow_1" />
    <child link="delta_rod_1_right" />
    <origin xyz="0 -0.016 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-1.571" upper="1.571" velocity="40" effort="0" />
  </joint>
  <link name="delta_arm_2">
    <visual>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.02" length="0.024" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.02" length="0.024" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.075 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.016 0.008" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <origin xyz="0.075 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.016 0.008" />
      </geometry>
    </collision>
  </link>
  <link name="delta_elbow_2">
    <visual>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
    </collision>
  </link>
  <joint name="arm_2" type="revolute">
    <parent link="delta_base" />
    <child link="delta_arm_2" />
    <origin xyz="-0.0175 0.030310889 0" rpy="0 0 2.0943951" />
    <axis xyz="0 -1 0" />
    <limit lower="0.028573412" upper="1.06514157" velocity="20" effort="0" />
  </joint>
  <joint name="elbow_2" type="revolute">
    <parent link="delta_arm_2" />
    <child link="delta_elbow_2" />
    <origin xyz="0.15 0 0" rpy="0 0 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0" upper="6.28318531" velocity="40" effort="0" />
  </joint>
  <link name="delta_rod_2_left">
    <visual>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
    </collision>
  </link>
  <joint name="swing_2_left" type="revolute">
    <parent link="delta_elbow_2" />
    <child link="delta_rod_2_left" />
    <origin xyz="0 0.016 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-1.571" upper="1.571" velocity="40" effort="0" />
  </joint>
  <link name="delta_rod_2_right">
    <visual>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
    </collision>
  </link>
  <joint name="swing_2_right" type="revolute">
    <parent link="delta_elbow_2" />
    <child link="delta_rod_2_right" />
    <origin xyz="0 -0.016 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-1.571" upper="1.571" velocity="40" effort="0" />
  </joint>
  <link name="delta_arm_3">
    <visual>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.02" length="0.024" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.02" length="0.024" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.075 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.016 0.008" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <origin xyz="0.075 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.15 0.016 0.008" />
      </geometry>
    </collision>
  </link>
  <link name="delta_elbow_3">
    <visual>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="1.57079633 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
    </collision>
  </link>
  <joint name="arm_3" type="revolute">
    <parent link="delta_base" />
    <child link="delta_arm_3" />
    <origin xyz="-0.0175 -0.030310889 0" rpy="0 0 4.18879021" />
    <axis xyz="0 -1 0" />
    <limit lower="0.028573412" upper="1.06514157" velocity="20" effort="0" />
  </joint>
  <joint name="elbow_3" type="revolute">
    <parent link="delta_arm_3" />
    <child link="delta_elbow_3" />
    <origin xyz="0.15 0 0" rpy="0 0 0" />
    <axis xyz="0 -1 0" />
    <limit lower="0" upper="6.28318531" velocity="40" effort="0" />
  </joint>
  <link name="delta_rod_3_left">
    <visual>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
    </collision>
  </link>
  <joint name="swing_3_left" type="revolute">
    <parent link="delta_elbow_3" />
    <child link="delta_rod_3_left" />
    <origin xyz="0 0.016 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-1.571" upper="1.571" velocity="40" effort="0" />
  </joint>
  <link name="delta_rod_3_right">
    <visual>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0.0765 0 0" rpy="0 1.57079633 0" />
      <geometry>
        <cylinder radius="0.0025" length="0.153" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0.153 0 0" rpy="0 0 0" />
      <geometry>
        <sphere radius="0.005" />
      </geometry>
    </collision>
  </link>
  <joint name="swing_3_right" type="revolute">
    <parent link="delta_elbow_3" />
    <child link="delta_rod_3_right" />
    <origin xyz="0 -0.016 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-1.571" upper="1.571" velocity="40" effort="0" />
  </joint>
  <link name="delta_platform_x" />
  <joint name="platform_x" type="prismatic">
    <parent link="delta_base" />
    <child link="delta_platform_x" />
    <origin xyz="0 0 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-0.303" upper="0.303" velocity="2" effort="0" />
  </joint>
  <link name="delta_platform_y" />
  <joint name="platform_y" type="prismatic">
    <parent link="delta_platform_x" />
    <child link="delta_platform_y" />
    <origin xyz="0 0 0" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-0.303" upper="0.303" velocity="2" effort="0" />
  </joint>
  <link name="delta_platform">
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.035" length="0.005" />
      </geometry>
      <material name="accent" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.035" length="0.005" />
      </geometry>
    </collision>
  </link>
  <joint name="platform_z" type="prismatic">
    <parent link="delta_platform_y" />
    <child link="delta_platform" />
    <origin xyz="0 0 0" rpy="0 0 0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.303" upper="0.303" velocity="2" effort="0" />
  </joint>
  <link name="delta_wrist">
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.02 0.028 0.018" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <box size="0.02 0.028 0.018" />
      </geometry>
    </collision>
  </link>
  <link name="delta_pen">
    <visual>
      <origin xyz="0 0 0.02" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
      <material name="shell" />
    </visual>
    <collision>
      <origin xyz="0 0 0.02" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.005" length="0.04" />
      </geometry>
    </collision>
    <visual>
      <origin xyz="0 0 0.045" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.01" />
      </geometry>
      <material name="graphite" />
    </visual>
    <collision>
      <origin xyz="0 0 0.045" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.0012" length="0.01" />
      </geometry>
    </collision>
  </link>
  <link name="delta_tip" />
  <joint name="pitch" type="revolute">
    <parent link="delta_platform" />
    <child link="delta_wrist" />
    <origin xyz="0 0 0.015" rpy="0 0 0" />
    <axis xyz="0 1 0" />
    <limit lower="-0.52" upper="0.52" velocity="5" effort="0" />
  </joint>
  <joint name="yaw" type="revolute">
    <parent link="delta_wrist" />
    <child link="delta_pen" />
    <origin xyz="0 0 0" rpy="0 0 0" />
    <axis xyz="1 0 0" />
    <limit lower="-0.52" upper="0.52" velocity="5" effort="0" />
  </joint>
  <joint name="tip" type="fixed">
    <parent link="delta_pen" />
    <child link="delta_tip" />
    <origin xyz="0 0 0.05" rpy="0 0 0" />
  </joint>
</robot>
