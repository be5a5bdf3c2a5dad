# A Unitree Go2 that takes joint torques.

version: 1
robot:
  model: go2
  home: {
    FL_hip_joint: 0, FL_thigh_joint: 0.8, FL_calf_joint: -1.6,
    FR_hip_joint: 0, FR_thigh_joint: 0.8, FR_calf_joint: -1.6,
    RL_hip_joint: 0, RL_thigh_joint: 0.8, RL_calf_joint: -1.6,
    RR_hip_joint: 0, RR_thigh_joint: 0.8, RR_calf_joint: -1.6}
  armature: {
    FL_hip_joint: 0.005, FL_thigh_joint: 0.005, FL_calf_joint: 0.01,
    FR_hip_joint: 0.005, FR_thigh_joint: 0.005, FR_calf_joint: 0.01,
    RL_hip_joint: 0.005, RL_thigh_joint: 0.005, RL_calf_joint: 0.01,
    RR_hip_joint: 0.005, RR_thigh_joint: 0.005, RR_calf_joint: 0.01}
sim:
  lying: true
