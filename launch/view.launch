<launch>
  <arg name="name" default="cell" doc="The running cell to show in rviz"/>

  <node ns="$(arg name)" pkg="holocell" type="rviz_view" name="$(anon rviz)" output="screen"
        args='"$(dirname)/../config/cell.rviz"'/>
</launch>
