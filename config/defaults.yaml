version: 1

# Units are SI: s, m, kg, rad, N·m.
robot:
  model: "" # ur5, go2, or the path of a URDF from this file
  base: "" # the link that goals are given in; by default the root
  tool: "" # the link that goals are for; by default the arm's tip
  home: {} # by joint: where a simulated arm starts, or how a legged robot stands
  armature: {} # rotor inertia by joint, kg·m²; what is not given is learnt

# How run and plant reach the robot.
driver:
  interface: topics # or ur_ros1, ros_control, ur_ros2, unitree
  controller: "" # the ros_control controller that takes the commands
  replaces: "" # the one that is stopped for it, and started again afterwards
  network: "" # the network interface for DDS; lo to rehearse
  domain: 0 # of DDS
  watchdog: 0.03 # another process stops the robot if the controller is silent for this long
  dry_run: false # read the robot and plan, but send it nothing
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
  period: 0.004 # between plans
  iterations: 3 # at most; one is enough unless a limit comes into play
  budget: 0.003 # wall time in which further iterations must end

# How an arm moves.
arm:
  speed: 0.85 # share of each speed limit that plans may use
  torque: 0.85 # share of each effort limit that plans may use
  top_speed: 3.2 # replaces a speed limit that is higher or missing
  ramp_time: 0.25 # from rest to full speed
  margin: 0.01 # between goals and position limits
  response: 40 # rad/s, at which plans follow their reference
  feedback: 60 # rad/s, at which joints follow the plan; a long latency lowers it
  tube: 0.02 # how far a plan may start from the estimate, to continue the last plan

# For run, and for sim --realtime. What the machine refuses is reported and left out.
realtime:
  command:
    cpus: [] # to run on; by default any
    priority: 80 # SCHED_FIFO; 0 for ordinary scheduling
  planner:
    cpus: []
    priority: 70
  lock_memory: true

# The simulated robot, for sim and plant. The controller never sees these values.
sim:
  period: 0.002 # between readings
  velocities: true # whether readings have them
  jitter: 0 # the longest random delay added to a command's, in sim
  plan_delay: 0.002 # how long a plan takes, unless sim runs in real time

# What sim does, and what counts as success.
scenario:
  tolerance:
    position: 0.001 # settled at a goal; RMS on a path
    orientation: 0.01
    limits: 0.01 # share by which a position, speed or effort limit may be exceeded
  steps: []
  faults: [] # such as {kind: silence, at: 2, duration: 0.2}; see docs/safety.md
