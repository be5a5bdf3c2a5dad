# What a legged robot changes in the defaults. These numbers suit one that stands 0.3 m high, and are scaled to others.
robot:
  feet: [] # front left, front right, rear left, rear right; by default the ends of the legs
  imu: "" # the link that has the IMU; by default the one called imu…, or else the root
  motors: {} # torque-speed curves by joint, such as {torque: 20, braking: 23, corner_speed: 13, no_load_speed: 30}; by default from the limits

command:
  delay: 0.003
  torque_ramp: 0.003
  ride_through: 0.25
  twist_timeout: 0.5 # stop if the last cmd_vel is older

planner:
  nodes: 20
  step: 0.02
  period: 0.005
  iterations: 3
  budget: 0.004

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

# What a legged robot must keep to; see docs/tasks.md.
task:
  # The controller's own costs are base_position, base_orientation, base_velocity, base_angular_velocity, posture, speed,
  # torque, and FL_force, FL_swing and so on for each foot. {name: torque, weight: 2} doubles one.
  terms: [] # further costs and constraints, such as {name: power, type: expression, expression: "dot(tau, v)", max: 100}

sim:
  lying: false # whether the robot starts on its belly, and not standing
  foot_forces: true # whether readings have them

scenario:
  tolerance:
    position: 0.1 # from a goal, by the robot's odometry
    orientation: 0.1
    drift: 0.01 # of the base while it stands
    tilt: 0.01745 # of the base while it stands
    velocity: 0.1 # mean error of the velocity, once a step has settled
    turn_rate: 0.1 # the same for the turn rate
    height: 0.02 # the same for the height
    slip: 0.01 # of a foot in one stance
    estimate: 0.05 # RMS error of the estimated velocity
    odometry: 0.03 # error of the estimated position, as a share of the distance
    height_drift: 0.005 # of the estimated height, on level ground
