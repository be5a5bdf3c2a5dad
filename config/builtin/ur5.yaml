# A UR5 that takes joint torques.

version: 1
robot:
  model: ur5
  base: base_link
  tool: tool0
  home:
    shoulder_pan_joint: 0
    shoulder_lift_joint: -1.5708
    elbow_joint: 1.5708
    wrist_1_joint: -1.5708
    wrist_2_joint: -1.5708
    wrist_3_joint: 0
