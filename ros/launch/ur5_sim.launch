<?xml version="1.0"?>
<!-- A simulated UR5 under control. -->
<launch>
  <arg name="config" default="ur5"/>
  <arg name="rviz" default="false"/>
  <arg name="autostart" default="true"/>
  <include file="$(dirname)/robot.launch" pass_all_args="true">
    <arg name="plant" value="true"/>
    <arg name="urdf" value="$(find mpcnode)/urdf/ur5.urdf"/>
  </include>
</launch>
