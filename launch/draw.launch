<launch>
  <arg name="name" default="cell" doc="The namespace and tf prefix"/>
  <arg name="drawing" default="" doc="An SVG file; in simulation, empty takes an example"/>
  <arg name="width" default="0" doc="Scale the page to this width [m]; 0 keeps its size"/>
  <arg name="mode" default="" doc="user or robot: who picks the next line; empty takes the settings'"/>
  <arg name="progress" default="" doc="Resume from this file and save to it; a real robot's is in ~/holocell/progress"/>
  <arg name="settings" default="" doc="A YAML file of settings"/>

  <!-- With none of the hardware named, the robot and its user are simulated. -->
  <arg name="tool" default="" doc="The serial port of the tool's microcontroller"/>
  <arg name="odrives" default="" doc="The serial ports of the arms' ODrives, as A,B"/>
  <arg name="mocap_topic" default="" doc="PoseStamped or TransformStamped of the robot's markers"/>
  <arg name="camera_topic" default="" doc="Or the images of its camera, which sees an ArUco board"/>
  <arg name="board" default="" doc="That board's file"/>
  <arg name="board_tilt" default="0" doc="How far it is raised from level [rad]; 1.571 on a wall. An IMU needs this"/>
  <arg name="imu_topic" default="" doc="A sensor_msgs/Imu on the robot, to fuse with either"/>
  <arg name="imu_axes" default="x,y,z" doc="The IMU's axes that lie along the markers' x, y and z"/>
  <arg name="calibration" default="" doc="The file of holocell calibrate; empty takes the markers' frame as the robot's"/>
  <arg name="work_topic" default="" doc="The pose of a marker body on the work; empty for work that is clamped"/>
  <arg name="work_pose" default="" doc="x,y,z,roll,pitch,yaw of the work, on its body or in the tracker's world"/>
  <arg name="headset_topic" default="" doc="The pose of markers on the headset, to align it with motion capture"/>
  <arg name="sim_user" default="true" doc="Whether the simulated user sets to work at once"/>
  <arg name="sim_seed" default="0" doc="Chooses their errors"/>

  <arg name="bridge" default="true" doc="Start holocell's bridge, which serves the page"/>
  <arg name="port" default="9090" doc="The bridge's port; 0 picks a free one"/>
  <arg name="address" default="127.0.0.1" doc="The bridge's address"/>
  <arg name="ssl" default="" doc="As in bridge.launch"/>
  <arg name="certfile" default="" doc="As in bridge.launch"/>
  <arg name="keyfile" default="" doc="As in bridge.launch"/>
  <arg name="authenticate" default="" doc="As in bridge.launch"/>
  <arg name="credentials" default="" doc="As in bridge.launch"/>
  <arg name="page" default="" doc="As in bridge.launch"/>
  <arg name="allowed_origins" default="" doc="As in bridge.launch"/>
  <arg name="allowed_hosts" default="" doc="As in bridge.launch"/>
  <arg name="rviz" default="false" doc="Show the work in rviz"/>

  <include file="$(dirname)/include/handheld.xml" pass_all_args="true">
    <arg name="task" value="draw"/>
  </include>
</launch>
