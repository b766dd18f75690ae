<launch>
  <arg name="port" default="9090" doc="TCP port; 0 picks a free one, which is then in bridge/actual_port"/>
  <arg name="address" default="127.0.0.1" doc="Loopback address to listen on"/>
  <arg name="topics_glob" default="" doc="Topics that clients may use, as [/a/*,/b]; empty allows all"/>
  <arg name="services_glob" default="" doc="Services that clients may call; empty allows all"/>
  <arg name="allowed_origins" default="" doc="Web origins let in besides this machine's, as [https://a.example]"/>
  <arg name="required" default="true" doc="End the whole launch when the bridge ends"/>

  <node pkg="holocell" type="bridge" name="bridge" output="screen" required="$(arg required)">
    <param name="port" type="int" value="$(arg port)"/>
    <param name="address" type="str" value="$(arg address)"/>
    <param name="topics_glob" type="str" value="$(arg topics_glob)"/>
    <param name="services_glob" type="str" value="$(arg services_glob)"/>
    <param name="allowed_origins" type="str" value="$(arg allowed_origins)"/>
  </node>
</launch>
