<launch>
  <arg name="name" default="cell" doc="The cell's namespace and tf prefix"/>
  <arg name="cell" default="~/holocell/$(arg name)" doc="The cell's folder: opened if it exists, and saved to"/>
  <arg name="parts" default="mapping,motion,bridge" doc="Those to run on this host; mapping loads the parameters"/>
  <arg name="urdf" default="" doc="URDF or xacro; empty takes the saved cell's arm, or else the demo arm"/>
  <arg name="srdf" default="" doc="An SRDF, for the pairs of links that may touch; empty takes the saved cell's"/>
  <arg name="settings" default="" doc="A YAML file that overrides the cell's settings"/>
  <arg name="recording" default="" doc="A depth recording to play into the scan"/>
  <arg name="hl2ss" default="" doc="The address of a HoloLens 2 that runs hl2ss"/>
  <arg name="depth_mode" default="long_throw" doc="long_throw starts by scanning, ahat by tracking tools"/>
  <arg name="depth_topic" default="" doc="A ROS depth image topic to scan from"/>
  <arg name="camera_info_topic" default="" doc="Its calibration; empty takes the camera_info beside it"/>
  <arg name="right_topic" default="" doc="For a stereo pair: its right image, with depth_topic as its left"/>
  <arg name="brightness_topic" default="" doc="That camera's brightness image, for tracking tools"/>
  <arg name="depth_world" default="world" doc="The fixed tf frame in which that camera is posed"/>
  <arg name="tools" default="" doc="A file or folder of tracked tools; empty takes the cell's tools/"/>
  <arg name="joint_states" default="joint_states" doc="The topic of the arm's joint states"/>
  <arg name="arm" default="$(eval 'sim' if joint_states == 'joint_states' else 'external')"
       doc="rsi, trajectory or stream, each also with _sim; sim; or external for a driver of your own"/>
  <arg name="controller" default="$(eval 'sim_controller' if arm.endswith('_sim') else '')"
       doc="For arm:=trajectory or stream: the ros_control controller, as /arm_controller"/>
  <arg name="controller_action" default="" doc="Its action's name, if not follow_joint_trajectory"/>
  <arg name="rsi_address" default="127.0.0.1" doc="For arm:=rsi: address, as in rsi.launch"/>
  <arg name="rsi_port" default="$(eval 0 if arm == 'rsi_sim' else 49152)" doc="port, as in rsi.launch"/>
  <arg name="rsi_controller" default="" doc="controller, as in rsi.launch"/>
  <arg name="sim_seed" default="0" doc="Which simulated room the simulated arm stands in"/>
  <arg name="mocap_topic" default="" doc="PoseStamped or TransformStamped of a marker on the headset"/>
  <arg name="align" default="$(eval mocap_topic != '')" doc="Start the aligner"/>
  <arg name="sim_worker" default="false" doc="Start a simulated person, who walks up to the arm and away"/>
  <arg name="people" default="$(arg sim_worker)" doc="Keep the arm away from tracked people, and work beside them"/>
  <arg name="bridge" default="true" doc="Start holocell's bridge"/>
  <arg name="port" default="9090" doc="The bridge's port; 0 picks a free one"/>
  <arg name="address" default="127.0.0.1" doc="The bridge's address"/>
  <arg name="ssl" default="" doc="As in bridge.launch"/>
  <arg name="certfile" default="" doc="As in bridge.launch"/>
  <arg name="keyfile" default="" doc="As in bridge.launch"/>
  <arg name="authenticate" default="" doc="As in bridge.launch"/>
  <arg name="credentials" default="" doc="As in bridge.launch"/>
  <arg name="page" default="" doc="As in bridge.launch"/>
  <arg name="topics_glob" default="[@operator]" doc="As in bridge.launch"/>
  <arg name="services_glob" default="[@operator]" doc="As in bridge.launch"/>
  <arg name="params_glob" default="[@operator]" doc="As in bridge.launch"/>
  <arg name="allowed_origins" default="" doc="As in bridge.launch"/>
  <arg name="allowed_hosts" default="" doc="As in bridge.launch"/>
  <arg name="max_clients" default="" doc="As in bridge.launch"/>
  <arg name="max_message_size" default="" doc="As in bridge.launch"/>
  <arg name="fragment_timeout" default="" doc="As in bridge.launch"/>
  <arg name="unregister_timeout" default="" doc="As in bridge.launch"/>
  <arg name="use_compression" default="" doc="As in bridge.launch"/>
  <arg name="rviz" default="false" doc="Show the cell in rviz"/>

  <!-- Nodes start in another folder, so paths are made whole here. -->
  <arg name="folder" value="$(eval cell if cell.startswith(('/', '~')) else env('PWD') + '/' + cell)"/>
  <arg name="played" value="$(eval recording if recording[:1] in '/~' else env('PWD') + '/' + recording)"/>
  <arg name="shelf" value="$(eval tools if tools[:1] in '/~' else env('PWD') + '/' + tools)"/>

  <arg name="here" value="$(eval str(parts).replace(',', ' '))"/>
  <arg name="has_mapping" value="$(eval 'mapping' in here.split())"/>
  <arg name="has_motion" value="$(eval 'motion' in here.split())"/>
  <arg name="has_bridge" value="$(eval 'bridge' in here.split())"/>
  <param name="refusal" unless="$(eval 0 &lt; len(here.split()) == has_mapping + has_motion + has_bridge)"
         command="sh -c 'echo holocell: give parts:= some of mapping,motion,bridge >&amp;2; exit 1'"/>
  <param name="refusal"
         unless="$(eval arm in 'sim external rsi rsi_sim trajectory trajectory_sim stream stream_sim'.split())"
         command="sh -c 'echo holocell: give arm:= sim, external, or rsi, trajectory or stream, each also with _sim >&amp;2; exit 1'"/>

  <group ns="$(arg name)">
    <!-- Every node respawns, and one that cannot start ends the launch. -->
    <env name="HOLOCELL_VITAL" value="1"/>
    <remap from="joint_states" to="$(arg joint_states)"/>
    <!-- The nodes share the machine, so none may take every core. -->
    <env name="OPENBLAS_NUM_THREADS" value="1"/>
    <env name="HOLOCELL_JOINS" value="1" unless="$(arg has_mapping)"/>

    <group if="$(arg has_mapping)">
      <param name="tf_prefix" type="str" value="$(arg name)"/>
      <param name="robot_description" type="str" command='$(find holocell)/scripts/cell_parameters robot_description
             --cell "$(arg folder)" --file "$(arg urdf)"'/>
      <param name="settings" type="yaml" command='$(find holocell)/scripts/cell_parameters settings
             --cell "$(arg folder)" --file "$(arg settings)"'/>
      <param name="disabled_pairs" type="yaml" command='$(find holocell)/scripts/cell_parameters disabled_pairs
             --cell "$(arg folder)" --file "$(arg urdf)" --srdf "$(arg srdf)"'/>
      <param name="workspace/overridden" type="str" value="" if="$(eval settings == srdf == '')"/>
      <param name="workspace/overridden" type="str" unless="$(eval settings == srdf == '')"
             command='$(find holocell)/scripts/cell_parameters overridden --cell "$(arg folder)"'/>
      <param name="parts/people" type="bool" value="$(arg people)"/>
      <param name="parts/meshes" type="str" value="" if="$(eval has_motion and has_bridge)"/>
      <param name="parts/meshes" type="str" unless="$(eval has_motion and has_bridge)"
             command='$(find holocell)/scripts/cell_parameters meshes --cell "$(arg folder)" --file "$(arg urdf)"'/>
      <!-- These outlive a node's restart, but not the cell's. -->
      <param name="tracking_memory" type="str" value=""/>
      <param name="depth_ingest/played" type="int" value="0"/>
      <param name="workspace/open_program" type="str" value=""/>
      <!-- The other parts wait for this, so it comes last. -->
      <param name="parts/loaded" type="str" value="$(anon launch)"/>

      <node pkg="robot_state_publisher" type="robot_state_publisher" name="robot_state_publisher" respawn="true"/>
      <node pkg="holocell" type="depth_ingest" name="depth_ingest" output="screen" respawn="true">
        <param name="recording" type="str" value="$(arg played)"/>
        <param name="hl2ss" type="str" value="$(arg hl2ss)"/>
        <param name="depth_mode" type="str" value="$(arg depth_mode)"/>
        <param name="right_topic" type="str" value="$(arg right_topic)"/>
        <param name="depth_topic" type="str" value="$(arg depth_topic)"/>
        <param name="camera_info_topic" type="str" value="$(arg camera_info_topic)"/>
        <param name="brightness_topic" type="str" value="$(arg brightness_topic)"/>
        <param name="depth_world" type="str" value="$(arg depth_world)"/>
      </node>
      <node pkg="holocell" type="mapper" name="mapper" output="screen" respawn="true"/>
      <node pkg="holocell" type="referencer" name="referencer" output="screen" respawn="true"/>
      <node pkg="holocell" type="workspace" name="workspace" output="screen" respawn="true">
        <param name="cell" type="str" value="$(arg folder)"/>
      </node>
      <node pkg="holocell" type="aligner" name="aligner" output="screen" respawn="true" if="$(arg align)">
        <param name="mocap_topic" type="str" value="$(arg mocap_topic)"/>
      </node>
      <node pkg="holocell" type="planner" name="planner" output="screen" respawn="true"/>
      <node pkg="holocell" type="tool_tracker" name="tool_tracker" output="screen" respawn="true">
        <param name="cell" type="str" value="$(arg folder)"/>
        <param name="tools" type="str" value="$(arg shelf)"/>
        <param name="is_tracking" type="bool" value="$(eval depth_mode == 'ahat')"/>
      </node>
      <node pkg="holocell" type="workflow" name="workflow" output="screen" respawn="true"/>
    </group>

    <group if="$(arg has_motion)">
      <!-- These outlive a node's restart, but not the cell's. -->
      <param name="motion_gate/speed_override" type="double" value="1"/>
      <param name="sim_arm/memory" type="str" value="" if="$(eval arm in ('sim', 'trajectory_sim', 'stream_sim'))"/>
      <param name="sim_rsi/memory" type="str" value="" if="$(eval arm == 'rsi_sim')"/>

      <node pkg="holocell" type="motion_gate" name="motion_gate" output="screen" respawn="true">
        <param name="limit_sources" type="yaml" value="$(eval '[separation]' if people else '[]')"/>
      </node>
      <node pkg="holocell" type="hand_guidance" name="hand_guidance" output="screen" respawn="true"/>
      <group if="$(arg people)">
        <node pkg="holocell" type="separation" name="separation" output="screen" respawn="true">
          <param name="present" type="yaml" value="[]"/>
        </node>
        <node pkg="holocell" type="intention" name="intention" output="screen" respawn="true"/>
        <node pkg="holocell" type="dispatcher" name="dispatcher" output="screen" respawn="true"/>
      </group>
      <node pkg="holocell" type="sim_worker" name="sim_worker" output="screen" respawn="true" if="$(arg sim_worker)">
        <param name="seed" type="int" value="$(arg sim_seed)"/>
      </node>
      <node pkg="holocell" type="sim_arm" name="sim_arm" output="screen" respawn="true" if="$(eval arm == 'sim')">
        <param name="seed" type="int" value="$(arg sim_seed)"/>
      </node>
      <node pkg="holocell" type="controller_driver" name="controller_driver" output="screen" respawn="true"
            if="$(eval arm in ('trajectory', 'trajectory_sim', 'stream', 'stream_sim'))">
        <param name="controller" type="str" value="$(arg controller)"/>
        <param name="action" type="str" value="$(arg controller_action)"/>
        <param name="stream" type="bool" value="$(eval arm.startswith('stream'))"/>
      </node>
      <node pkg="holocell" type="sim_arm" name="sim_arm" output="screen" respawn="true"
            if="$(eval arm in ('trajectory_sim', 'stream_sim'))">
        <param name="seed" type="int" value="$(arg sim_seed)"/>
        <param name="controller" type="str" value="$(arg controller)"/>
      </node>
      <node pkg="holocell" type="sim_rsi" name="sim_rsi" output="screen" respawn="true"
            if="$(eval arm == 'rsi_sim')">
        <param name="seed" type="int" value="$(arg sim_seed)"/>
        <param name="simulated" type="bool" value="true"/>
      </node>
      <include file="$(dirname)/rsi.launch" if="$(eval arm in ('rsi', 'rsi_sim'))">
        <arg name="address" value="$(arg rsi_address)"/>
        <arg name="port" value="$(arg rsi_port)"/>
        <arg name="controller" value="$(arg rsi_controller)"/>
        <arg name="simulated" value="$(eval arm == 'rsi_sim')"/>
      </include>
    </group>

    <include file="$(dirname)/bridge.launch" if="$(eval bridge and has_bridge)">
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
      <arg name="topics_glob" value="$(arg topics_glob)"/>
      <arg name="services_glob" value="$(arg services_glob)"/>
      <arg name="params_glob" value="$(arg params_glob)"/>
      <arg name="allowed_origins" value="$(arg allowed_origins)"/>
      <arg name="allowed_hosts" value="$(arg allowed_hosts)"/>
      <arg name="max_clients" value="$(arg max_clients)"/>
      <arg name="max_message_size" value="$(arg max_message_size)"/>
      <arg name="fragment_timeout" value="$(arg fragment_timeout)"/>
      <arg name="unregister_timeout" value="$(arg unregister_timeout)"/>
      <arg name="use_compression" value="$(arg use_compression)"/>
    </include>
  </group>

  <include file="$(dirname)/view.launch" if="$(arg rviz)">
    <arg name="name" value="$(arg name)"/>
  </include>
</launch>
