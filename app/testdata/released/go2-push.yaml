# A trotting Go2 is pushed six times with 16 N·s over 0.1 s, each time from any side and at any phase.

version: 1

# Units are SI: s, m, kg, rad, N·m.
robot:
  model: go2 # ur5, go2, or the path of a URDF from this file
  home: # by joint: where a simulated arm starts, or how a legged robot stands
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
  armature: {FL_hip_joint: 0.005, FL_thigh_joint: 0.005, FL_calf_joint: 0.01, FR_hip_joint: 0.005, FR_thigh_joint: 0.005, FR_calf_joint: 0.01, RL_hip_joint: 0.005, RL_thigh_joint: 0.005, RL_calf_joint: 0.01, RR_hip_joint: 0.005, RR_thigh_joint: 0.005, RR_calf_joint: 0.01} # rotor inertia by joint, kg·m²; what is not given is learnt
  feet: [FL_foot, FR_foot, RL_foot, RR_foot] # front left, front right, rear left, rear right; by default the ends of the legs
  imu: imu # the link that has the IMU; by default the one called imu…, or else the root

# How run and plant reach the robot.
driver:
  interface: topics # topics, or a maker's: ur_ros1, ros_control, ur_ros2, unitree
  controller: "" # the ros_control controller that takes the commands
  replaces: "" # the one that is stopped for it, and started again afterwards
  network: "" # the network interface for DDS, which has no default; lo to rehearse
  domain: 0 # of DDS
  watchdog: 0.03 # another process stops the robot if the controller is silent for this long
  dry_run: false # as run --dry-run: read the robot and plan, but send it nothing
  go2: # for the interface unitree
    release: true # ask the built-in controller to give up the motors; false for a simulator that has none
    hottest_motor: 80 # °C at which the robot lies down
    lowest_charge: 10 # percent at which it does
    foot_scale: 0 # N for each count of a foot sensor; 0 leaves the sensors unused
    foot_zero: [0, 0, 0, 0] # their counts without load: front left, front right, rear left, rear right

# The loop that answers each measurement with a command.
command:
  delay: 0.003 # from sending a command until it acts; what is more is learnt
  state_timeout: 0.02 # brake if the joint states are older, or than three of their periods
  plan_timeout: 0.1 # brake if the plan is older
  hold_timeout: 5 # after braking for this long, wait for a new start; 0 for never
  torque_ramp: 0.003 # the least time in which a torque may change by its limit
  blend: 0.1 # at a start, the torque goes over to the plans' in this time
  protect: true # stop an arm that is blocked, and a legged robot that has fallen or been lifted
  twist_timeout: 0.5 # stop if the last cmd_vel is older

# From measurements to state.
estimator:
  learn: true # payload, link masses, rotor inertia, friction and delay

# The optimal control problem, solved again and again.
planner:
  nodes: 20 # steps in the horizon
  step: 0.02 # between nodes
  period: 0.005 # between plans; there is at most one for each joint state
  iterations: 3 # at most; one is enough unless a limit comes into play
  budget: 0.004 # in real time, iterations after the first must end within this

# How a legged robot moves.
legged:
  acceleration: 2 # m/s², between speeds
  turn_rate: 2.5 # the fastest turn
  cruise: 0.8 # speed on the way to a goal
  step_height: 0.08 # the top of a swing's arch
  friction: 0.5 # the most that plans ask of the ground along each axis, as a share of the normal force
  speed: 0.9 # share of each speed limit that plans may use
  torque: 0.9 # share of each effort limit that plans may use
  feedback: 30 # rad/s, at which joints follow the plan; at most 0.3 over the latency is used
  # Duty is the share of the period for which a foot stands, and offsets those at which the feet lift.
  # Backwards and sideways, the top speed is halved.
  walk: {period: 0.72, duty: 0.78, offsets: [0.25, 0.75, 0, 0.5], top_speed: 0.5}
  trot: {period: 0.36, duty: 0.56, offsets: [0, 0.5, 0.5, 0], top_speed: 3}
  pace: {period: 0.32, duty: 0.56, offsets: [0, 0.5, 0, 0.5], top_speed: 1}
  bound: {period: 0.32, duty: 0.5, offsets: [0, 0, 0.5, 0.5], top_speed: 1}
  hop: {period: 0.4, duty: 0.6, offsets: [0.6, 0.6, 0.6, 0.6], top_speed: 0.6}

# For run, and for sim --realtime. What the machine refuses is reported and left out.
realtime:
  command:
    cpus: [] # to run on; by default any
    priority: 80 # SCHED_FIFO; 0 for ordinary scheduling
  planner:
    cpus: []
    priority: 70
  lock_memory: true # keep the process from being paged out

# The simulated robot, for sim and plant. The controller never sees these values.
sim:
  period: 0.002 # between readings
  velocities: true # whether readings have them
  jitter: 0 # the longest random delay added to a command's, in sim
  plan_delay: 0.002 # how long a plan takes, unless sim runs in real time
  lying: false # whether the robot starts on its belly, and not standing
  foot_forces: true # whether readings have them
  physics: builtin # builtin or mujoco
  seed: 1 # of the mass error, the noise, the goals and the disturbances
  step: 0.0005 # of the physics
  sensor_delay: 0.002 # the age of a reading
  command_delay: 0.003 # until a command acts
  mass_error: 0.1 # share by which the moving mass differs from the model's
  joints:
    friction: 0.01 # Coulomb friction, as a share of the effort limit
    damping: 0.05 # viscous friction at the speed limit, as a share of the effort limit
    spin_up: 0.008 # rotor inertia, as the bare rotor's time to top speed
    stop_margin: 0.02 # hard stops lie this share of the range beyond the limits
  noise:
    position: 0.0002 # standard deviation of a joint's position
    velocity: 0.05 # of its speed
    torque: 0.005 # of its torque, as a share of the effort limit
    orientation: 0.001 # of the IMU's orientation
    orientation_bias: 0.003 # of that orientation's constant error
    heading_drift: 0.0001 # of the rate at which its heading drifts
    gyro: 0.01 # of its turn rate
    gyro_bias: 0.002 # of that rate's constant error
    accelerometer: 0.1 # of its acceleration
    accelerometer_bias: 0.05 # of that acceleration's constant error
    foot_force: 0.01 # of a foot's force, as a share of the weight
    foot_force_bias: 0.02 # of that force's constant error
  ground:
    friction: 0.8 # Coulomb's coefficient
    softness: 0.002 # how far one point sinks under the robot's whole weight
    height: 0 # at the origin
    slope: 0 # its angle
    uphill: 0 # the heading in which it rises
    roughness: 0 # bumps reach this far above and below it
    spacing: 0.2 # between bumps
  imu: imu # the link that has the simulated IMU
  feet: [FL_foot, FR_foot, RL_foot, RR_foot]
  foot_radius: 0.022 # of the ball given to a foot or a link that has only meshes

# What sim does, and what counts as success.
scenario:
  tolerance:
    position: 0.1 # from a goal, by the robot's odometry
    orientation: 0.1
    limits: 0.01 # share by which a position, speed or effort limit may be exceeded
    drift: 0.01 # of the base while it stands
    tilt: 0.01745 # of the base while it stands
    velocity: 0.1 # mean error of the velocity, once a step has settled
    turn_rate: 0.1 # the same for the turn rate
    height: 0.02 # the same for the height
    slip: 10 # of a foot in one stance
    estimate: 0.05 # RMS error of the estimated velocity
    odometry: 0.03 # error of the estimated position, as a share of the distance
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 2, gait: trot, velocity: [0.5, 0, 0]}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
    - {do: move, duration: 2, gait: trot, velocity: [0, 0, 0]}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
  faults: [] # such as {kind: silence, at: 2, duration: 0.2}; see docs/safety.md
