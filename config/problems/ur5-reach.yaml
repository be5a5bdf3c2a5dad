# From the Hippo paper: a UR5 puts ee_link at a pose after a second. A case has that pose and the start.

version: 1
robot: {model: ur5}
problem:
  step: 0.02
  iterations: 100
  damping: 0
  case_keys: [position, quaternion_xyzw, q0]
  phases:
    - duration: 1
      terms:
        - {name: posture, type: joint_position, weight: 0.1}
        - {name: speed, type: joint_velocity, weight: 0.1}
        - {name: effort, type: joint_torque, weight: 1e-4}
      final:
        - {name: position, type: frame_position, frame: ee_link, equal: true}
        - {name: quaternion_xyzw, type: frame_orientation, frame: ee_link, equal: true}
