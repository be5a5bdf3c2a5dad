# A real UR5 behind Universal_Robots_ROS_Driver, which takes joint velocities. It starts out slow.

version: 1
extends: ur5
robot:
  model: ur5-cb3
driver:
  interface: ur_ros1
  controller: joint_group_vel_controller
  replaces: scaled_pos_joint_traj_controller
command:
  delay: 0.016 # a cycle of the driver, and one of the robot
planner:
  period: 0.008
arm:
  speed: 0.3
  ramp_time: 0.3
  response: 20
  tube: 0.04
sim:
  period: 0.008
  command_delay: 0.008
