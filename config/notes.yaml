# What the keys mean that have no comment in the defaults. [] stands for any item of a list, and * for any key.
version: of the format; only 1
extends: a built-in name or a file, whose settings this file changes
robot: What is controlled.
robot.armature: rotor inertia by joint, kg·m²; what is not given is learnt. A simulated arm has it too

legged.*.period: of a stride, when the robot is slow
legged.*.duty: share of the period for which a foot stands
legged.*.offsets: shares of the period at which the feet lift
legged.*.top_speed: forwards; backwards and sideways it is half of that

task.terms[].name: its own, or that of one of the controller's costs
task.terms[].type: one of docs/formulation.md; left out to multiply one of the controller's costs by a weight
task.terms[].frame: the link, for a type that has one
task.terms[].expression: the formula, for the type expression
task.terms[].axes: the rows that count, such as [x, z]; by default all
task.terms[].joints: the same, by joint
task.terms[].target: what the error is measured from; by default zero
task.terms[].weight: makes it a cost, or with bounds a soft constraint
task.terms[].min: a lower bound on the error
task.terms[].max: an upper bound on the error
task.terms[].equal: asks for no error
task.obstacles[].shape: which kind it is
task.obstacles[].position: its centre, or a point of a plane
task.obstacles[].rpy: roll, pitch and yaw of a box
task.obstacles[].radius: of a sphere
task.obstacles[].size: the edges of a box
task.obstacles[].normal: of a plane, towards the free side
task.obstacles[].topic: on which it is reported, if it moves
task.capsules[].link: that carries it
task.capsules[].from: one end of its axis, in the link
task.capsules[].to: the other end
task.capsules[].radius: about that axis

realtime.*.cpus: to run on; by default any
realtime.*.priority: SCHED_FIFO; 0 for ordinary scheduling

sim.physics: builtin or mujoco
sim.seed: of the mass error, the noise, the goals and the disturbances
sim.step: of the physics
sim.sensor_delay: the age of a reading
sim.command_delay: until a command acts
sim.mass_error: share by which the moving mass differs from the model's
sim.joints.friction: Coulomb friction, as a share of the effort limit
sim.joints.damping: viscous friction at the speed limit, as a share of the effort limit
sim.joints.spin_up: rotor inertia, as the bare rotor's time to top speed
sim.joints.stop_margin: hard stops lie this share of the range beyond the limits
sim.drives.kp: the drives' own stiffness about the commanded position, in effort limits for each rad
sim.drives.kd: their damping about the commanded velocity, in effort limits for each rad/s
sim.drives.timeout: without a command for this long, the motors go off and the brakes engage; 0 for never
sim.drives.brake: the torque at which a brake slips, in effort limits
sim.noise.position: standard deviation of a joint's position
sim.noise.velocity: of its speed
sim.noise.torque: of its torque, as a share of the effort limit
sim.noise.orientation: of the IMU's orientation
sim.noise.orientation_bias: of that orientation's constant error
sim.noise.heading_drift: of the rate at which its heading drifts
sim.noise.gyro: of its turn rate
sim.noise.gyro_bias: of that rate's constant error
sim.noise.accelerometer: of its acceleration
sim.noise.accelerometer_bias: of that acceleration's constant error
sim.noise.foot_force: of a foot's force, as a share of the weight
sim.noise.foot_force_bias: of that force's constant error
sim.ground.friction: Coulomb's coefficient
sim.ground.softness: how far one point sinks under the robot's whole weight
sim.ground.height: at the origin
sim.ground.slope: its angle
sim.ground.uphill: the heading in which it rises
sim.ground.roughness: bumps reach this far above and below it
sim.ground.spacing: between bumps
sim.imu: the link that has the simulated IMU
sim.feet: the links that have a force sensor
sim.foot_radius: of the ball given to a foot or a link that has only meshes
sim.obstacles[].topic: that of one of task.obstacles
sim.obstacles[].velocity: steady, in the base
sim.obstacles[].swing: the amplitude of a sine that is added
sim.obstacles[].period: of that sine
sim.obstacles[].spread: the most by which the seed shifts it along each axis

scenario.tolerance.position: an arm's error, settled at a goal or RMS on a path; a legged robot's at a goal, by its odometry
scenario.tolerance.orientation: the same for the angle
scenario.steps[].do: the kind of step, which says which other keys it has
scenario.steps[].duration: of the step
scenario.steps[].position: of the tool in the base, or of a legged robot's goal from where it is
scenario.steps[].rpy: roll, pitch and yaw, likewise
scenario.steps[].unreachable: a reach may be out of reach; the arm must then say so, and come as near as it can
scenario.steps[].centre: of a circle from its start, or of a payload
scenario.steps[].axis: of a circle
scenario.steps[].period: of one turn round it
scenario.steps[].mass: of a payload
scenario.steps[].spread: the most by which the seed varies the step
scenario.steps[].gait: of a move
scenario.steps[].velocity: of a move, forwards, to the left and about the vertical
scenario.steps[].impulse: of a push, N·s
scenario.faults[].kind: what goes wrong
scenario.faults[].at: when it begins
scenario.faults[].duration: without it, the fault lasts to the end
scenario.faults[].joint: the one that is affected; without it, all are
scenario.faults[].size: in the unit of the kind
