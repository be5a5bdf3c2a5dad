# A UR5 on a floor goes to and fro, round a ball that swings in its way and that it knows only from a tracker.

version: 1

# Units are SI: s, m, kg, rad, N·m.
robot:
  model: ur5 # ur5, go2, or the path of a URDF from this file
  base: base_link # the link that goals are given in; by default the root
  tool: tool0 # the link that goals are for; by default the arm's end, before any fingers
  home: # by joint: where a simulated arm starts, or how a legged robot stands
    shoulder_pan_joint: -1.2
    shoulder_lift_joint: -1.5708
    elbow_joint: 1.5708
    wrist_1_joint: -1.5708
    wrist_2_joint: -1.5708
    wrist_3_joint: 0
  armature: {} # rotor inertia by joint, kg·m²; what is not given is learnt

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
  delay: 0.001 # from sending a command until it acts; what is more is learnt
  state_timeout: 0.02 # brake if the joint states are older, or than three of their periods
  plan_timeout: 0.1 # brake if the plan is older
  hold_timeout: 5 # after braking for this long, wait for a new start; 0 for never
  torque_ramp: 0.008 # the least time in which a torque may change by its limit
  blend: 0.1 # at a start, the torque goes over to the plans' in this time
  protect: true # stop an arm that is blocked, and a legged robot that has fallen or been lifted

# From measurements to state.
estimator:
  smoothing: 0.002 # time constant of the filter on the joints
  bandwidth: 20 # rad/s, at which a torque that the model lacks is made up
  learn: true # payload, link masses, rotor inertia, friction and delay

# The optimal control problem, solved again and again.
planner:
  nodes: 25 # steps in the horizon
  step: 0.02 # between nodes
  period: 0.004 # between plans; there is at most one for each joint state
  iterations: 3 # at most; one is enough unless a limit comes into play
  budget: 0.003 # in real time, iterations after the first must end within this

# How an arm moves.
arm:
  speed: 0.85 # share of each speed limit that plans may use
  torque: 0.85 # share of each effort limit that plans may use
  top_speed: 3.2 # replaces a speed limit that is higher or missing
  ramp_time: 0.25 # from rest to full speed; a path may ask for four times that acceleration
  margin: 0.01 # between goals and position limits; plans keep half of it
  response: 40 # rad/s, at which plans follow their reference; lower is smoother
  feedback: 60 # rad/s, at which joints follow the plan; at most 0.3 over the latency is used
  tube: 0.02 # how far a plan may start from the estimate, to continue the last plan

# What an arm carries, and the hard constraints on its motion; see docs/tasks.md.
task:
  obstacles:
    - {shape: sphere, radius: 0.1, position: [0.56, 0, 0.4], topic: ball}
    - {shape: plane, position: [0, 0, 0], normal: [0, 0, 1]}
  margin: 0.02 # kept between the arm and the obstacles
  obstacle_timeout: 0.5 # the arm stops and waits if an obstacle's topic is silent for this long
  self_collision: false # keep the links apart
  self_margin: 0.005 # kept between them
  capsules: [] # in place of those derived for a link, such as {link: tool0, from: [0, 0, 0], to: [0, 0, 0.1], radius: 0.04}
  link_radius: 0 # of a link that has no primitive shapes; 0 for 5% of the arm's length
  tool_speed: 0 # the most m/s of the tool; 0 for no limit
  upright: # keep an axis of the tool pointing up
    axis: [0, 0, -1] # that axis, in the tool frame
    tilt: 0 # the most that it may lean; 0 for no limit
  tool_offset: # the tool frame in the link robot.tool
    position: [0, 0, 0] # its origin
    rpy: [0, 0, 0] # its roll, pitch and yaw
  payload: # a load that the tool is known to carry
    mass: 0 # kg
    centre: [0, 0, 0] # of mass, in the tool frame
    inertia: [0, 0, 0] # about the tool frame's axes through that centre, kg·m²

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
  obstacles:
    - {topic: ball, swing: [0.04, 0.08, 0.1], period: 2.3, spread: 0.03}
  tracker: # the sensor that reports them
    period: 0.02 # between reports
    delay: 0.01 # their age on arrival
    noise: 0.0005 # in m, and ten times that in m/s
  physics: builtin # builtin or mujoco
  seed: 1 # of the mass error, the noise, the goals and the disturbances
  step: 0.00025 # of the physics
  sensor_delay: 0.001 # the age of a reading
  command_delay: 0.001 # until a command acts
  mass_error: 0.05 # share by which the moving mass differs from the model's
  joints:
    friction: 0.01 # Coulomb friction, as a share of the effort limit
    damping: 0.02 # viscous friction at the speed limit, as a share of the effort limit
    spin_up: 0.02 # rotor inertia, as the bare rotor's time to top speed
    stop_margin: 0.02 # hard stops lie this share of the range beyond the limits
  noise:
    position: 2e-05 # standard deviation of a joint's position
    velocity: 0.002 # of its speed
    torque: 0.005 # of its torque, as a share of the effort limit

# What sim does, and what counts as success.
scenario:
  tolerance:
    position: 0.001 # settled at a goal; RMS on a path
    orientation: 0.01
    limits: 0.01 # share by which a position, speed or effort limit may be exceeded
    clearance: 0.001 # how far an arm may be inside a margin
  steps:
    - {do: hold, duration: 0.5}
    - {do: reach, duration: 3, position: [0.3, 0.52, 0.3], rpy: [3.1416, 0, -0.6], spread: 0.04}
    - {do: reach, duration: 3, position: [0.3, -0.52, 0.35], rpy: [3.1416, 0, -2.5], spread: 0.04}
    - {do: reach, duration: 3, position: [0.25, 0.5, 0.4], rpy: [3.1416, 0, -0.6], spread: 0.04}
    - {do: reach, duration: 3, position: [0.25, -0.5, 0.25], rpy: [3.1416, 0, -2.5], spread: 0.04}
  faults: [] # such as {kind: silence, at: 2, duration: 0.2}; see docs/safety.md
