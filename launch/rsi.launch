<launch>
  <arg name="address" default="127.0.0.1" doc="This computer's address on the controller's RSI network"/>
  <arg name="port" default="49152" doc="The UDP port that the controller calls; 0 picks a free one"/>
  <arg name="controller" default="" doc="The controller's address; empty keeps to the first that calls"/>
  <arg name="simulated" default="false" doc="Whether the controller is sim_rsi"/>

  <node pkg="holocell" type="rsi_driver" name="rsi_driver" output="screen" clear_params="true"
        respawn="true" respawn_delay="1">
    <env name="HOLOCELL_VITAL" value="1"/>
    <param name="address" type="str" value="$(arg address)"/>
    <param name="port" type="int" value="$(arg port)"/>
    <param name="controller" type="str" value="$(arg controller)"/>
    <param name="simulated" type="bool" value="$(arg simulated)"/>
  </node>
</launch>
