# Every key of an arm's config in version 1. Never edit: it stands for the files that users have.
version: 1
robot:
  model: ur5
  base: base_link
  tool: tool0
  home:
    shoulder_pan_joint: -1.2
    shoulder_lift_joint: -1.5708
    elbow_joint: 1.5708
    wrist_1_joint: -1.5708
    wrist_2_joint: -1.5708
    wrist_3_joint: 0
  armature: {elbow_joint: 0.9}
driver:
  interface: topics
  controller: ""
  replaces: ""
  network: ""
  domain: 0
  watchdog: 0.03
  dry_run: false
  go2:
    release: true
    hottest_motor: 80
    lowest_charge: 10
    foot_scale: 0
    foot_zero: [0, 0, 0, 0]
command:
  delay: 0.001
  state_timeout: 0.02
  plan_timeout: 0.1
  hold_timeout: 5
  torque_ramp: 0.008
  blend: 0.1
  protect: true
estimator:
  smoothing: 0.002
  bandwidth: 20
  learn: true
planner:
  nodes: 25
  step: 0.02
  period: 0.004
  iterations: 3
  budget: 0.003
arm:
  speed: 0.85
  torque: 0.85
  top_speed: 3.2
  ramp_time: 0.25
  margin: 0.01
  response: 40
  feedback: 60
  tube: 0.02
task:
  obstacles:
    - {shape: sphere, radius: 0.1, position: [0.56, 0, 0.4], topic: ball}
    - {shape: plane, position: [0, 0, 0], normal: [0, 0, 1]}
    - {shape: box, position: [-0.6, 0, 0.1], size: [0.1, 0.2, 0.3], rpy: [0, 0, 1]}
  margin: 0.02
  obstacle_timeout: 0.5
  self_collision: false
  self_margin: 0.005
  capsules: [{link: tool0, from: [0, 0, 0], to: [0, 0, 0.1], radius: 0.04}]
  link_radius: 0
  tool_speed: 0
  upright:
    axis: [0, 0, -1]
    tilt: 0
  tool_offset:
    position: [0, 0, 0]
    rpy: [0, 0, 0]
  payload:
    mass: 0
    centre: [0, 0, 0]
    inertia: [0, 0, 0]
realtime:
  command:
    cpus: []
    priority: 80
  planner:
    cpus: []
    priority: 70
  lock_memory: true
sim:
  period: 0.002
  velocities: true
  jitter: 0
  plan_delay: 0.002
  obstacles: [{topic: ball, velocity: [0, 0.1, 0], swing: [0.04, 0.08, 0.1], period: 2.3, spread: 0.03}]
  tracker:
    period: 0.02
    delay: 0.01
    noise: 0.0005
  physics: builtin
  seed: 1
  step: 0.00025
  sensor_delay: 0.001
  command_delay: 0.001
  mass_error: 0.05
  joints:
    friction: 0.01
    damping: 0.02
    spin_up: 0.02
    stop_margin: 0.02
  noise:
    position: 2e-05
    velocity: 0.002
    torque: 0.005
scenario:
  tolerance:
    position: 0.001
    orientation: 0.01
    limits: 0.01
    clearance: 0.001
  steps:
    - {do: hold, duration: 0.5}
    - {do: reach, duration: 3, position: [0.3, 0.52, 0.3], rpy: [3.1416, 0, -0.6], spread: 0.04}
    - {do: reach_random, duration: 3}
    - {do: reach_across, duration: 3}
    - {do: reach_singular, duration: 3}
    - {do: reach_beyond, duration: 3}
    - {do: circle, duration: 8.5, period: 2, centre: [0, 0.15, 0], axis: [0, 0, 1]}
    - {do: payload, duration: 2, mass: 3, centre: [0, 0, 0.05]}
  faults: [{kind: spike, at: 1, duration: 0.2, joint: elbow_joint, size: 0.5}]
