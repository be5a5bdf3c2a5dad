<?xml version="1.0"?>
<!-- A real Go2. -->
<launch>
  <arg name="config" default="go2-real"/>
  <arg name="rviz" default="false"/>
  <arg name="dry_run" default="false"/>
  <arg name="plant" default="false" doc="rehearse: the simulator plays the robot"/>
  <arg name="network" doc="the network interface that leads to the robot; lo to rehearse"/>
  <include file="$(dirname)/robot.launch" pass_all_args="true">
    <arg name="layout" value="legged"/>
    <arg name="urdf" value="$(find mpcnode)/urdf/go2.urdf"/>
  </include>
</launch>
