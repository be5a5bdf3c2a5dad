# The UR5 of ur_gazebo, through ros_control's group effort controller.

version: 1
extends: ur5
robot:
  model: ur5-cb3
driver:
  interface: ros_control
  controller: joint_group_eff_controller
  replaces: eff_joint_traj_controller
planner:
  period: 0.008
sim:
  period: 0.008
  joints:
    spin_up: 0 # Gazebo's joints have no rotors
