# Every key of a legged robot's config in version 1. Never edit: it stands for the files that users have.
version: 1
robot:
  model: go2
  home:
    FL_hip_joint: 0
    FL_thigh_joint: 0.8
    FL_calf_joint: -1.6
    FR_hip_joint: 0
    FR_thigh_joint: 0.8
    FR_calf_joint: -1.6
    RL_hip_joint: 0
    RL_thigh_joint: 0.8
    RL_calf_joint: -1.6
    RR_hip_joint: 0
    RR_thigh_joint: 0.8
    RR_calf_joint: -1.6
  armature: {FL_hip_joint: 0.005, FL_thigh_joint: 0.005, FL_calf_joint: 0.01, FR_hip_joint: 0.005, FR_thigh_joint: 0.005, FR_calf_joint: 0.01, RL_hip_joint: 0.005, RL_thigh_joint: 0.005, RL_calf_joint: 0.01, RR_hip_joint: 0.005, RR_thigh_joint: 0.005, RR_calf_joint: 0.01}
  feet: [FL_foot, FR_foot, RL_foot, RR_foot]
  imu: imu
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
  delay: 0.003
  state_timeout: 0.02
  plan_timeout: 0.1
  hold_timeout: 5
  torque_ramp: 0.003
  blend: 0.1
  protect: true
  twist_timeout: 0.5
estimator:
  learn: true
planner:
  nodes: 20
  step: 0.02
  period: 0.005
  iterations: 3
  budget: 0.004
legged:
  acceleration: 2
  turn_rate: 2.5
  cruise: 0.8
  step_height: 0.08
  friction: 0.5
  speed: 0.9
  torque: 0.9
  feedback: 30
  walk: {period: 0.72, duty: 0.78, offsets: [0.25, 0.75, 0, 0.5], top_speed: 0.5}
  trot: {period: 0.36, duty: 0.56, offsets: [0, 0.5, 0.5, 0], top_speed: 3}
  pace: {period: 0.32, duty: 0.56, offsets: [0, 0.5, 0, 0.5], top_speed: 1}
  bound: {period: 0.32, duty: 0.5, offsets: [0, 0, 0.5, 0.5], top_speed: 1}
  hop: {period: 0.4, duty: 0.6, offsets: [0.6, 0.6, 0.6, 0.6], top_speed: 0.6}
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
  lying: true
  foot_forces: true
  physics: builtin
  seed: 1
  step: 0.0005
  sensor_delay: 0.002
  command_delay: 0.003
  mass_error: 0.1
  joints:
    friction: 0.01
    damping: 0.05
    spin_up: 0.008
    stop_margin: 0.02
  noise:
    position: 0.0002
    velocity: 0.05
    torque: 0.005
    orientation: 0.001
    orientation_bias: 0.003
    heading_drift: 0.0001
    gyro: 0.01
    gyro_bias: 0.002
    accelerometer: 0.1
    accelerometer_bias: 0.05
    foot_force: 0.01
    foot_force_bias: 0.02
  ground:
    friction: 0.8
    softness: 0.002
    height: 0
    slope: 0
    uphill: 0
    roughness: 0
    spacing: 0.2
  imu: imu
  feet: [FL_foot, FR_foot, RL_foot, RR_foot]
  foot_radius: 0.022
scenario:
  tolerance:
    position: 0.1
    orientation: 0.1
    limits: 0.01
    drift: 0.01
    tilt: 0.01745
    velocity: 0.1
    turn_rate: 0.1
    height: 0.02
    slip: 0.01
    estimate: 0.05
    odometry: 0.03
  steps: [{do: rise, duration: 1}, {do: stand, duration: 1}, {do: move, duration: 2, gait: trot, velocity: [0.5, 0, 0]}, {do: push, duration: 2, impulse: 10}, {do: go_to, duration: 5, position: [1, 0, 0]}, {do: lie, duration: 3}]
  faults: []
