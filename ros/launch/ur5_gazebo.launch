<?xml version="1.0"?>
<!-- The UR5 of ur_gazebo, which is started first, in the same namespace. -->
<launch>
  <arg name="config" default="ur5-gazebo"/>
  <arg name="rviz" default="false"/>
  <arg name="dry_run" default="false"/>
  <arg name="plant" default="false" doc="rehearse: the simulator plays the robot"/>
  <include file="$(dirname)/robot.launch" pass_all_args="true">
    <arg if="$(arg plant)" name="urdf" value="$(find mpcnode)/urdf/ur5-cb3.urdf"/>
  </include>
</launch>
