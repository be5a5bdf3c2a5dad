<?xml version="1.0"?>
<!-- A real UR5. Start Universal_Robots_ROS_Driver first, in the same namespace. -->
<launch>
  <arg name="config" default="ur5-ros1"/>
  <arg name="rviz" default="false"/>
  <arg name="dry_run" default="false"/>
  <arg name="plant" default="false" doc="rehearse: the simulator plays the robot"/>
  <include file="$(dirname)/robot.launch" pass_all_args="true">
    <arg if="$(arg plant)" name="urdf" value="$(find mpcnode)/urdf/ur5-cb3.urdf"/>
  </include>
</launch>
