<?xml version="1.0"?>
<!-- A real UR5e behind its ROS 2 driver, shown and commanded on ROS 1 too. -->
<launch>
  <arg name="config" default="ur5e-ros2"/>
  <arg name="rviz" default="false"/>
  <arg name="dry_run" default="false"/>
  <arg name="plant" default="false" doc="rehearse: the simulator plays the robot"/>
  <arg name="network" doc="the network interface that leads to the robot; lo to rehearse"/>
  <include file="$(dirname)/robot.launch" pass_all_args="true">
    <arg name="urdf" value="$(find mpcnode)/urdf/ur5e.urdf"/>
  </include>
</launch>
