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
  motors: # Unitree's figures; the knee has a further gear of 1.917
    FL_hip_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    FL_thigh_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    FL_calf_joint: {torque: 38.72, braking: 44.86, corner_speed: 7.042, no_load_speed: 15.65}
    FR_hip_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    FR_thigh_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    FR_calf_joint: {torque: 38.72, braking: 44.86, corner_speed: 7.042, no_load_speed: 15.65}
    RL_hip_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    RL_thigh_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    RL_calf_joint: {torque: 38.72, braking: 44.86, corner_speed: 7.042, no_load_speed: 15.65}
    RR_hip_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    RR_thigh_joint: {torque: 20.2, braking: 23.4, corner_speed: 13.5, no_load_speed: 30}
    RR_calf_joint: {torque: 38.72, braking: 44.86, corner_speed: 7.042, no_load_speed: 15.65}
sim:
  lying: true
