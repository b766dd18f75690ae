<launch>
  <arg name="name" default="cell" doc="The cell's namespace and tf prefix"/>
  <arg name="person" default="operator" doc="Who wears the IMU"/>
  <arg name="side" default="right" doc="left or right"/>

  <arg name="topic" default="" doc="A source: a sensor_msgs/Imu topic"/>
  <arg name="mag_topic" default="" doc="Its sensor_msgs/MagneticField topic"/>
  <arg name="sensortag" default="" doc="A source: the Bluetooth address of a SensorTag CC2650"/>
  <arg name="serial" default="" doc="A source: a serial port"/>
  <arg name="baud" default="115200" doc="Its baud rate"/>
  <arg name="csv" default="" doc="A source: a log to play"/>
  <arg name="csv_fixes" default="" doc="A log of fixes to play with it"/>

  <arg name="time_unit" default="" doc="s, ms, us or ns; empty is s, or what a log shows"/>
  <arg name="gyro_unit" default="" doc="rad/s or deg/s; empty is rad/s, or what a log shows"/>
  <arg name="accel_unit" default="" doc="m/s2 or g; empty is m/s2, or what a log shows"/>
  <arg name="axes" default="x,y,z" doc="The IMU's axes that point to the hand, to its left, and out of its back"/>

  <arg name="fixes" default="" doc="The topic of the wrist's position or pose; empty takes the person's hand"/>
  <arg name="fix_frame" default="" doc="The tf frame of the fixes, if not the one they name; as mocap"/>
  <arg name="use_orientation" default="true" doc="Whether a fix's orientation is the forearm's"/>

  <arg name="checked_side" value="$(eval dict(left='left', right='right')[side])"/>
  <arg name="prefix" value="people/$(arg person)/$(arg checked_side)_wrist"/>
  <arg name="headset" value="$(eval 'headset' if person == 'operator' else 'people/' + str(person))"/>
  <arg name="usual_fixes" value="$(eval prefix + '/fixes' if csv_fixes else headset + '/' + side + '_hand')"/>

  <group ns="$(arg name)">
    <param name="tf_prefix" type="str" value="$(arg name)"/>
    <env name="OPENBLAS_NUM_THREADS" value="1"/>

    <node pkg="holocell" type="imu_source" name="imu_source_$(arg person)_$(arg side)" output="screen"
          clear_params="true" required="true">
      <param name="prefix" type="str" value="$(arg prefix)"/>
      <param name="topic" type="str" value="$(arg topic)"/>
      <param name="mag_topic" type="str" value="$(arg mag_topic)"/>
      <param name="sensortag" type="str" value="$(arg sensortag)"/>
      <param name="serial" type="str" value="$(arg serial)"/>
      <param name="baud" type="int" value="$(arg baud)"/>
      <!-- Nodes start in another folder, so paths are made whole here. -->
      <param name="csv" type="str" value="$(eval csv if csv[:1] in '/~' else env('PWD') + '/' + csv)"/>
      <param name="csv_fixes" type="str"
             value="$(eval csv_fixes if csv_fixes[:1] in '/~' else env('PWD') + '/' + csv_fixes)"/>
      <param name="time_unit" type="str" value="$(arg time_unit)"/>
      <param name="gyro_unit" type="str" value="$(arg gyro_unit)"/>
      <param name="accel_unit" type="str" value="$(arg accel_unit)"/>
      <param name="axes" type="str" value="$(arg axes)"/>
    </node>
    <node pkg="holocell" type="imu_fusion" name="imu_fusion_$(arg person)_$(arg side)" output="screen"
          clear_params="true" respawn="true" respawn_delay="1">
      <param name="prefix" type="str" value="$(arg prefix)"/>
      <param name="fixes" type="str" value="$(eval fixes or usual_fixes)"/>
      <param name="fix_frame" type="str" value="$(arg fix_frame)"/>
      <param name="use_orientation" type="bool" value="$(arg use_orientation)"/>
    </node>
  </group>
</launch>
