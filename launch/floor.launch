<launch>
  <arg name="name" default="cell" doc="The namespace and tf prefix of the cell whose people are followed"/>
  <arg name="map" default="" doc="A map_server YAML file; empty takes the map from map_topic"/>
  <arg name="map_topic" default="/map" doc="A nav_msgs/OccupancyGrid topic"/>
  <arg name="map_frame" default="map" doc="The tf frame of a map from a file"/>
  <arg name="goals" default="" doc="A YAML file of the first goals, in the map's frame"/>
  <arg name="robots_topic" default="floor/robots" doc="A geometry_msgs/PoseArray of all mobile robots"/>
  <arg name="robot_radius" default="0.35" doc="A mobile robot's radius [m]"/>
  <arg name="method" default="routes" doc="routes, or published for the baseline"/>

  <group ns="$(arg name)">
    <param name="tf_prefix" type="str" value="$(arg name)"/>
    <node pkg="holocell" type="floor_intention" name="floor_intention" output="screen" required="true">
      <param name="map" type="str" value="$(eval arg('map') if arg('map')[:1] in '/~' else env('PWD') + '/' + arg('map'))"/>
      <param name="goals" type="str" value="$(eval goals if goals[:1] in '/~' else env('PWD') + '/' + goals)"/>
      <param name="map_topic" type="str" value="$(arg map_topic)"/>
      <param name="map_frame" type="str" value="$(arg map_frame)"/>
      <param name="robot_radius" type="double" value="$(arg robot_radius)"/>
      <param name="method" type="str" value="$(arg method)"/>
      <remap from="floor/robots" to="$(arg robots_topic)"/>
    </node>
  </group>
</launch>
