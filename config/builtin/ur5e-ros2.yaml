# A real UR5e behind the ROS 2 driver's effort controller. It needs driver.network, and starts out slow.

version: 1
extends: ur5
robot:
  model: ur5e
driver:
  interface: ur_ros2
  controller: forward_effort_controller
  replaces: scaled_joint_trajectory_controller joint_trajectory_controller # the newest drivers have only the second
command:
  delay: 0.003
arm:
  speed: 0.3
sim:
  command_delay: 0.002
  joints: # what the robot's own compensation leaves
    friction: 0.003
    damping: 0.004
