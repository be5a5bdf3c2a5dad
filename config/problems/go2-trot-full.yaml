# From the Hippo paper: a Go2 trots two steps, towards r1 and then r2. Its standing feet are drawn onto the ground,
# within a friction pyramid, and its swinging feet are free.

version: 1
robot:
  model: go2
  home: {
    FL_hip_joint: 0.068, FL_thigh_joint: 0.785, FL_calf_joint: -1.44,
    FR_hip_joint: -0.068, FR_thigh_joint: 0.785, FR_calf_joint: -1.44,
    RL_hip_joint: 0.068, RL_thigh_joint: 0.785, RL_calf_joint: -1.44,
    RR_hip_joint: -0.068, RR_thigh_joint: 0.785, RR_calf_joint: -1.44}
problem:
  step: 0.02
  iterations: 100
  damping: 0
  start_height: 0.335
  guess_force: 25
  ground: {friction: 0.7, gain: 100, solid: false}
  parameters: {r1: [0, 0], r2: [0, 0]}
  case_keys: [r1, r2]
  terms:
    - {name: attitude, type: base_orientation, weight: 25} # per rad², which is 100 on the quaternion's components
    - name: posture
      type: joint_position
      target: [0.068, 0.785, -1.44, -0.068, 0.785, -1.44, 0.068, 0.785, -1.44, -0.068, 0.785, -1.44]
      weight: 1
    - {name: velocity, type: base_velocity, weight: 1}
    - {name: angular_velocity, type: base_angular_velocity, weight: 1}
    - {name: speed, type: joint_velocity, weight: 0.01}
    - {name: effort, type: joint_torque, weight: 1e-6}
    - {name: FL_force, type: contact_force, frame: FL_foot, weight: 4e-7} # per N², which is 1e-3 on a step's impulse
    - {name: FR_force, type: contact_force, frame: FR_foot, weight: 4e-7}
    - {name: RL_force, type: contact_force, frame: RL_foot, weight: 4e-7}
    - {name: RR_force, type: contact_force, frame: RR_foot, weight: 4e-7}
  phases:
    - duration: 0.2
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
      terms: [{name: base, type: base_position, target: [0, 0, 0.335], weight: 100}]
    - duration: 0.4
      contacts: [FR_foot, RL_foot]
      terms: [{name: base, type: base_position, path: "[t/2*r1, 0.335]", weight: 100}]
    - duration: 0.4
      contacts: [FL_foot, RR_foot]
      terms: [{name: base, type: base_position, path: "[t/2*r1, 0.335]", weight: 100}]
    - duration: 0.4
      contacts: [FR_foot, RL_foot]
      terms: [{name: base, type: base_position, path: "[r1 + t/2*(r2 - r1), 0.335]", weight: 100}]
    - duration: 0.4
      contacts: [FL_foot, RR_foot]
      terms: [{name: base, type: base_position, path: "[r1 + t/2*(r2 - r1), 0.335]", weight: 100}]
    - duration: 0.2
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
      terms: [{name: base, type: base_position, path: "[r1 + min(t, 1.98)/2*(r2 - r1), 0.335]", weight: 100}]
