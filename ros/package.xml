<?xml version="1.0"?>
<package format="2">
  <name>mpcnode</name>
  <version>0.1.0</version>
  <description>Real-time model predictive control for robot arms and quadrupeds. It needs no catkin build.</description>
  <maintainer email="mpcnode@example.invalid">The mpcnode project</maintainer>
  <license>MIT</license>
  <exec_depend>roslaunch</exec_depend>
  <!-- Only for rviz:=true. -->
  <exec_depend>robot_state_publisher</exec_depend>
  <exec_depend>rviz</exec_depend>
</package>
