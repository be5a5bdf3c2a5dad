# A Go2 jumps half a metre forwards, and comes to rest: mpcnode solve go2-jump.yaml --report jump.html

version: 1
robot: {model: go2}
problem:
  step: 0.02
  terms:
    - {name: effort, type: joint_torque, weight: 1e-3}
    - {name: speed, type: joint_velocity, weight: 0.01}
    - {name: level, type: base_orientation, weight: 10}
    - {name: belly, type: base_position, axes: [z], min: 0.15}
  phases:
    - duration: 0.5 # crouch, and push off
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
    - duration: 0.3 # fly
      contacts: []
    - duration: 0.5 # land
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
      final:
        - {name: there, type: base_position, axes: [x, y], target: [0.5, 0], equal: true}
        - {name: still, type: joint_velocity, weight: 10}
