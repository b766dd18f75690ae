<robot name="desk_arm">
  <link name="base">
    <collision>
      <geometry>
        <mesh filename="meshes/collision_0_0.stl" />
      </geometry>
    </collision>
  </link>
  <link name="link_1">
    <collision>
      <geometry>
        <box size="0.05 0.05 0.08" />
      </geometry>
      <origin xyz="0.0 0.0 0.05" rpy="0.0 0.0 0.0" />
    </collision>
  </link>
  <link name="link_2">
    <collision>
      <geometry>
        <box size="0.05 0.05 0.24" />
      </geometry>
      <origin xyz="0.0 0.0 0.15" rpy="0.0 0.0 0.0" />
    </collision>
  </link>
  <link name="link_3">
    <collision>
      <geometry>
        <box size="0.05 0.05 0.2" />
      </geometry>
      <origin xyz="0.0 0.0 0.125" rpy="0.0 0.0 0.0" />
    </collision>
  </link>
  <link name="link_4">
    <collision>
      <geometry>
        <box size="0.05 0.05 0.064" />
      </geometry>
      <origin xyz="0.0 0.0 0.04" rpy="0.0 0.0 0.0" />
    </collision>
  </link>
  <link name="link_5">
    <collision>
      <geometry>
        <box size="0.05 0.05 0.048" />
      </geometry>
      <origin xyz="0.0 0.0 0.03" rpy="0.0 0.0 0.0" />
    </collision>
  </link>
  <link name="link_6">
    <collision>
      <geometry>
        <box size="0.05 0.05 0.032" />
      </geometry>
      <origin xyz="0.0 0.0 0.02" rpy="0.0 0.0 0.0" />
    </collision>
  </link>
  <link name="tool0" />
  <joint name="joint_1" type="revolute">
    <parent link="base" />
    <child link="link_1" />
    <origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 0.0 1.0" />
    <limit effort="0" velocity="2.0" lower="-2.8" upper="2.8" />
  </joint>
  <joint name="joint_2" type="revolute">
    <parent link="link_1" />
    <child link="link_2" />
    <origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit effort="0" velocity="2.0" lower="-2.8" upper="2.8" />
  </joint>
  <joint name="joint_3" type="revolute">
    <parent link="link_2" />
    <child link="link_3" />
    <origin xyz="0.0 0.0 0.3" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit effort="0" velocity="2.0" lower="-2.8" upper="2.8" />
  </joint>
  <joint name="joint_4" type="revolute">
    <parent link="link_3" />
    <child link="link_4" />
    <origin xyz="0.0 0.0 0.25" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 0.0 1.0" />
    <limit effort="0" velocity="2.0" lower="-2.8" upper="2.8" />
  </joint>
  <joint name="joint_5" type="revolute">
    <parent link="link_4" />
    <child link="link_5" />
    <origin xyz="0.0 0.0 0.08" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 1.0 0.0" />
    <limit effort="0" velocity="2.0" lower="-2.8" upper="2.8" />
  </joint>
  <joint name="joint_6" type="revolute">
    <parent link="link_5" />
    <child link="link_6" />
    <origin xyz="0.0 0.0 0.06" rpy="0.0 0.0 0.0" />
    <axis xyz="0.0 0.0 1.0" />
    <limit effort="0" velocity="2.0" lower="-2.8" upper="2.8" />
  </joint>
  <joint name="flange" type="fixed">
    <parent link="link_6" />
    <child link="tool0" />
    <origin xyz="0.0 0.0 0.04" rpy="0.0 0.0 0.0" />
  </joint>
</robot>
