<launch>
  <!-- The body of spray.launch and draw.launch, which declare its arguments. -->
  <arg name="simulated" value="$(eval not (tool or odrives or mocap_topic or camera_topic or imu_topic))"/>
  <arg name="fixes" value="$(eval 'aruco/pose' if camera_topic else mocap_topic)"/>
  <arg name="parameters" value='$(find holocell)/scripts/cell_parameters --cell "$(dirname)" --file "$(arg settings)"'/>

  <group ns="$(arg name)">
    <param name="tf_prefix" type="str" value="$(arg name)"/>
    <env name="OPENBLAS_NUM_THREADS" value="1"/>
    <!-- A cell of the same name keeps its own settings. -->
    <remap from="settings" to="handheld/settings"/>

    <group ns="handheld" clear_params="true">
      <param name="task" type="str" value="$(arg task)"/>
      <param name="simulated" type="bool" value="$(arg simulated)"/>
      <param name="folder" type="str" value="$(optenv PWD .)"/>
      <param name="tf_prefix" type="str" value="$(arg name)"/>
      <param name="settings" type="yaml" command="$(arg parameters) settings"/>
      <param name="robot_description" type="str" command="$(arg parameters) $(arg task)_urdf"/>
      <node pkg="robot_state_publisher" type="robot_state_publisher" name="robot_state_publisher"/>
      <node pkg="holocell" type="rviz_view" name="rviz" output="screen" if="$(arg rviz)"
            args='"$(find holocell)/config/handheld/view.rviz"'/>
    </group>

    <node pkg="holocell" type="$(arg task)_planner" name="$(arg task)_planner" output="screen"
          clear_params="true" required="true">
      <param name="job" type="str" value="$(eval job or ('demo' if simulated else ''))" if="$(eval task == 'spray')"/>
      <param name="landmarks" type="str" value="$(arg landmarks)" if="$(eval task == 'spray')"/>
      <param name="drawing" type="str" if="$(eval task == 'draw')"
             value="$(eval drawing or (find('holocell') + '/config/handheld/example.svg' if simulated else ''))"/>
      <param name="width" type="double" value="$(arg width)" if="$(eval task == 'draw')"/>
      <param name="mode" type="str" value="$(arg mode)"/>
      <param name="progress" type="str" value="$(arg progress)"/>
      <param name="pose_topic" type="str" value="$(eval '' if imu_topic else fixes)"/>
      <param name="by_camera" type="bool" value="$(eval camera_topic != '')"/>
      <param name="calibration" type="str" value="$(arg calibration)"/>
      <param name="work_topic" type="str" value="$(arg work_topic)"/>
      <param name="work_pose" type="str" value="$(arg work_pose)"/>
    </node>
    <node pkg="holocell" type="handheld_driver" name="handheld_driver" output="screen"
          clear_params="true" required="true">
      <param name="tool" type="str" value="$(arg tool)"/>
      <param name="odrives" type="str" value="$(arg odrives)"/>
    </node>
    <node pkg="holocell" type="sim_handheld" name="sim_handheld" output="screen" if="$(arg simulated)"
          clear_params="true" required="true">
      <param name="user" type="bool" value="$(arg sim_user)"/>
      <param name="seed" type="int" value="$(arg sim_seed)"/>
    </node>
    <node pkg="holocell" type="handheld_view" name="handheld_view" output="screen" if="$(arg rviz)"/>

    <node pkg="holocell" type="aruco_tracker" name="aruco_tracker" output="screen" required="true"
          if="$(eval camera_topic != '')" clear_params="true">
      <param name="image" type="str" value="$(arg camera_topic)"/>
      <param name="board" type="str" value="$(eval board if board[:1] in '/~' else env('PWD') + '/' + board)"/>
      <param name="tilt" type="double" value="$(arg board_tilt)"/>
    </node>
    <group if="$(eval imu_topic != '')">
      <node pkg="holocell" type="imu_source" name="imu_source_handheld" output="screen" required="true"
            clear_params="true">
        <param name="prefix" type="str" value="handheld"/>
        <param name="topic" type="str" value="$(arg imu_topic)"/>
        <param name="axes" type="str" value="$(arg imu_axes)"/>
      </node>
      <node pkg="holocell" type="imu_fusion" name="imu_fusion_handheld" output="screen" respawn="true"
            respawn_delay="1" clear_params="true">
        <param name="prefix" type="str" value="handheld"/>
        <param name="fixes" type="str" value="$(eval fixes or 'handheld/fixes')"/>
        <param name="frame" type="str" value=""/>
        <param name="rate" type="double" value="200"/>
        <param name="stale_after" type="double" value="0.2"/>
      </node>
    </group>
    <node pkg="holocell" type="aligner" name="aligner" output="screen" respawn="true"
          if="$(eval headset_topic != '')">
      <param name="mocap_topic" type="str" value="$(arg headset_topic)"/>
    </node>

    <include file="$(find holocell)/launch/bridge.launch" if="$(arg bridge)">
      <arg name="required" value="false"/>
      <arg name="respawn" value="true"/>
      <arg name="port" value="$(arg port)"/>
      <arg name="address" value="$(arg address)"/>
      <arg name="ssl" value="$(arg ssl)"/>
      <arg name="certfile" value="$(arg certfile)"/>
      <arg name="keyfile" value="$(arg keyfile)"/>
      <arg name="authenticate" value="$(arg authenticate)"/>
      <arg name="credentials" value="$(arg credentials)"/>
      <arg name="page" value="$(arg page)"/>
      <arg name="allowed_origins" value="$(arg allowed_origins)"/>
      <arg name="allowed_hosts" value="$(arg allowed_hosts)"/>
    </include>
  </group>
</launch>
