<?xml version="1.0"?>
<!-- A simulated Go2 under control. -->
<launch>
  <arg name="config" default="go2"/>
  <arg name="rviz" default="false"/>
  <arg name="autostart" default="true"/>
  <include file="$(dirname)/robot.launch" pass_all_args="true">
    <arg name="layout" value="legged"/>
    <arg name="plant" value="true"/>
    <arg name="urdf" value="$(find mpcnode)/urdf/go2.urdf"/>
  </include>
</launch>
