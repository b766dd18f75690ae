<launch>
  <!-- An empty argument leaves the setting at its default: see docs/bridge.md. -->
  <arg name="port" default="9090" doc="TCP port; 0 picks a free one, which is then in bridge/actual_port"/>
  <arg name="address" default="127.0.0.1" doc="Address to listen on; off loopback, clients need TLS and the token"/>
  <arg name="ssl" default="" doc="Use TLS; unset, it is on off loopback, and false opts out"/>
  <arg name="certfile" default="" doc="PEM certificate; without it one is made on first use"/>
  <arg name="keyfile" default="" doc="PEM private key of certfile"/>
  <arg name="authenticate" default="" doc="Demand the token on loopback too"/>
  <arg name="credentials" default="" doc="Folder of the token and the made certificate"/>
  <arg name="page" default="" doc="Folder of the built operator's page, if not web/dist"/>
  <arg name="topics_glob" default="[@operator]" doc="Topics that clients may use, as [@operator,/a/*]; [*] allows all"/>
  <arg name="services_glob" default="[@operator]" doc="Services that clients may call and advertise"/>
  <arg name="params_glob" default="[@operator]" doc="Parameters that clients may read and write"/>
  <arg name="allowed_origins" default="" doc="Web origins let in besides this machine's, as [https://a.example]"/>
  <arg name="allowed_hosts" default="" doc="DNS names of this machine besides its host name, as [cell.example]"/>
  <arg name="max_clients" default="" doc="Clients connected at once"/>
  <arg name="max_message_size" default="" doc="Largest message from a client [bytes]"/>
  <arg name="fragment_timeout" default="" doc="Longest wait for the rest of a fragmented message [s]"/>
  <arg name="unregister_timeout" default="" doc="How long a topic outlives its client [s]"/>
  <arg name="use_compression" default="" doc="Offer permessage-deflate"/>
  <arg name="bson_only_mode" default="" doc="Must be false: there is no BSON"/>
  <arg name="output" default="screen" doc="screen or log; with log, the secrets are only in pairing.txt"/>
  <arg name="required" default="true" doc="End the whole launch when the bridge ends"/>
  <arg name="respawn" default="false" doc="Start it again when it ends, and end the launch if it cannot start; needs required:=false"/>

  <!-- Without effect, so that an include written for the stock server still loads. -->
  <arg name="retry_startup_delay" default=""/>
  <arg name="delay_between_messages" default=""/>
  <arg name="websocket_ping_interval" default=""/>
  <arg name="websocket_ping_timeout" default=""/>
  <arg name="websocket_external_port" default=""/>
  <arg name="binary_encoder" default=""/>

  <node pkg="holocell" type="bridge" name="bridge" output="$(arg output)" required="$(arg required)"
        respawn="$(arg respawn)" respawn_delay="1">
    <env name="HOLOCELL_VITAL" value="1" if="$(arg respawn)"/>
    <param name="port" type="int" value="$(arg port)"/>
    <param name="address" type="str" value="$(arg address)"/>
    <param name="ssl" type="str" value="$(arg ssl)"/>
    <param name="certfile" type="str" value="$(eval certfile if certfile[:1] in '/~' else env('PWD') + '/' + certfile)"/>
    <param name="keyfile" type="str" value="$(eval keyfile if keyfile[:1] in '/~' else env('PWD') + '/' + keyfile)"/>
    <param name="authenticate" type="str" value="$(arg authenticate)"/>
    <param name="credentials" type="str" value="$(eval credentials if credentials[:1] in '/~' else env('PWD') + '/' + credentials)"/>
    <param name="page" type="str" value="$(eval page if page[:1] in '/~' else env('PWD') + '/' + page)"/>
    <param name="topics_glob" type="str" value="$(arg topics_glob)"/>
    <param name="services_glob" type="str" value="$(arg services_glob)"/>
    <param name="params_glob" type="str" value="$(arg params_glob)"/>
    <param name="allowed_origins" type="str" value="$(arg allowed_origins)"/>
    <param name="allowed_hosts" type="str" value="$(arg allowed_hosts)"/>
    <param name="max_clients" type="str" value="$(arg max_clients)"/>
    <param name="max_message_size" type="str" value="$(arg max_message_size)"/>
    <param name="fragment_timeout" type="str" value="$(arg fragment_timeout)"/>
    <param name="unregister_timeout" type="str" value="$(arg unregister_timeout)"/>
    <param name="use_compression" type="str" value="$(arg use_compression)"/>
    <param name="bson_only_mode" type="str" value="$(arg bson_only_mode)"/>
  </node>
</launch>
