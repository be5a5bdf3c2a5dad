package legged

import (
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

const (
	// The course stays this near the robot: in m, m/s and rad. A push or an obstacle drags it along.
	positionClamp, speedClamp, headingClamp = 0.06, 0.4, 0.3
	// The turn rate changes by this much for each m/s that the speed may, in rad/m.
	turnPerSpeed = 3.0
	// The base rises and sinks at this speed, in m/s.
	risingSpeed = 0.2
	// A goal is reached within the first distance (m) and angle (rad), and lost again at twice those.
	nearGoal, nearHeading = 0.035, 0.04
	// From further than this, in m, the robot faces the way to its goal.
	farGoal = 0.7
	// The last of the way to a goal, and to the middle of standing feet, has this time constant, in s.
	approachTime = 0.4
	// A standing robot that is pushed to this speed, in m/s, steps until it has been slower for calmTime.
	stumblingSpeed = 0.3
	calmTime       = 0.5
	// The measured speed is smoothed with this time constant, in s.
	speedTime = 0.05
)

// waypoint is where the base should be at one time. Its vectors are level, and in the world.
type waypoint struct {
	position, velocity spatial.Vec3
	heading, turn      float64
	height, rise       float64 // above the plane of the feet
}

// course turns steering and goals into a path for the base that the robot can follow, and chooses the gait.
type course struct {
	settings *Settings
	robot    *robot

	now      waypoint
	twist    mpc.Twist // that the course is heading for
	height   float64   // likewise
	gait     mpc.Gait
	measured spatial.Vec3 // the base's level velocity, smoothed
	stood    float64      // s, with no step in sight
	calmAt   time.Duration
	reached  int // the number of the goal that the robot is at
}

// restart begins a course where the robot is, and at its speed if it is under way.
func (c *course) restart(now *mpc.Snapshot) {
	b := &now.State.Base
	c.measured, c.gait = quadruped.Level(b.Velocity), mpc.Stand
	c.now = waypoint{position: quadruped.Level(b.Position), heading: quadruped.Heading(b.Orientation), height: clearance(b)}
	c.twist, c.height, c.calmAt, c.stood = mpc.Twist{}, c.now.height, math.MinInt64, 0
	if c.measured.Norm() > stumblingSpeed*c.robot.time || b.Touching != [4]bool{true, true, true, true} && now.Steering.Gait != mpc.Stand {
		c.now.velocity = c.measured
		c.now.turn = b.Orientation.Matrix().Apply(b.Spin)[2]
		c.steer(now)
	}
}

// update moves the course on by dt seconds. Middle is where the base belongs over its feet, if they all stand still.
func (c *course) update(now *mpc.Snapshot, dt float64, middle *spatial.Vec3) {
	r, b, w := c.robot, &now.State.Base, &c.now
	*w = c.after(*w, dt)
	c.measured = c.measured.Add(quadruped.Level(b.Velocity).Sub(c.measured).Scale(min(1, dt/(speedTime*r.time))))
	if middle != nil {
		// The middle moves with the estimate of the load, so it is followed only at first, or when it is far.
		way, time := middle.Sub(w.position), approachTime*r.time
		if c.stood += dt; c.stood < 4*time || way.Norm() > positionClamp*r.length/2 {
			w.position = w.position.Add(way.Scale(min(1, dt/time)))
		}
	} else {
		c.stood = 0
		w.velocity = c.measured.Add(quadruped.Capped(w.velocity.Sub(c.measured), speedClamp*r.time))
	}
	here, heading := quadruped.Level(b.Position), quadruped.Heading(b.Orientation)
	w.position = here.Add(quadruped.Capped(w.position.Sub(here), positionClamp*r.length))
	w.heading = heading + clamp(quadruped.Wrapped(w.heading-heading), -headingClamp, headingClamp)
	c.steer(now)
}

// steer sets the gait, and the twist and the height to head for.
func (c *course) steer(now *mpc.Snapshot) {
	r, w, asked := c.robot, &c.now, now.Steering
	twist, gait := asked.Twist, asked.Gait
	if now.GoalNumber != 0 {
		twist = c.approach(now)
	}
	idle := twist == mpc.Twist{}
	switch {
	case gait == mpc.Lie || idle && (gait == mpc.AnyGait || asked.Lapsed || now.GoalNumber != 0):
		gait = mpc.Stand
	case gait == mpc.AnyGait:
		gait = mpc.Trot
	}
	c.twist = c.settings.Limit(gait, twist)

	// A gait takes over only at a speed that it can keep up, and a robot that stumbles trots.
	if c.measured.Norm() > stumblingSpeed*r.time {
		c.calmAt = now.State.Time + time.Duration(calmTime*r.time*float64(time.Second))
	}
	switch next := c.settings.gait(gait); {
	case next != nil:
		if c.gait == mpc.Stand || w.velocity.Norm() <= 1.05*next.TopSpeed {
			c.gait = gait
		}
	case now.State.Time >= c.calmAt && w.velocity.Norm() < stumblingSpeed*r.time/4 && math.Abs(w.turn) < 0.1/r.time:
		c.gait = mpc.Stand
	case c.gait == mpc.Stand:
		c.gait = mpc.Trot
	}

	c.height = r.Height
	if asked.Gait == mpc.Lie && c.gait == mpc.Stand {
		c.height = r.CrouchingHeight
	} else if w.height < 0.9*r.Height {
		c.gait, c.twist = mpc.Stand, mpc.Twist{}
	}
}

// approach returns the twist that leads to the goal, which is zero once the robot is there.
func (c *course) approach(now *mpc.Snapshot) mpc.Twist {
	r, b, goal := c.robot, &now.State.Base, now.Goal.At(now.State.Time)
	facing, heading := quadruped.Heading(goal.Rotation.Quat()), quadruped.Heading(b.Orientation)
	way := quadruped.Level(goal.Position.Sub(b.Position))
	distance, slack := way.Norm(), 1.0
	if c.reached == now.GoalNumber {
		slack = 2
	}
	c.reached = 0
	if !(distance > slack*nearGoal*r.length || math.Abs(quadruped.Wrapped(facing-heading)) > slack*nearHeading) {
		c.reached = now.GoalNumber
		return mpc.Twist{}
	}
	time := approachTime * r.time
	speed := min(c.settings.Cruise, distance/time, math.Sqrt(c.settings.Acceleration*distance))
	if distance > farGoal*r.length {
		facing = math.Atan2(way[1], way[0])
		speed *= max(math.Cos(facing-heading), 0)
	}
	way = quadruped.Turned(way, -heading).Scale(speed / max(distance, 1e-9))
	rate := c.settings.TurnRate / 2
	return mpc.Twist{Forward: way[0], Left: way[1], Turn: clamp(quadruped.Wrapped(facing-heading)/time, -rate, rate)}
}

// after returns the waypoint dt seconds after another.
func (c *course) after(w waypoint, dt float64) waypoint {
	if dt <= 0 {
		return w
	}
	change := c.settings.Acceleration * dt
	spin := change * turnPerSpeed / c.robot.length
	w.turn += clamp(c.twist.Turn-w.turn, -spin, spin)
	w.heading += w.turn * dt
	velocity := quadruped.Turned(w.velocity, w.turn*dt)
	velocity = velocity.Add(quadruped.Capped(quadruped.Turned(spatial.Vec3{c.twist.Forward, c.twist.Left}, w.heading).Sub(velocity), change))
	w.position, w.velocity = w.position.Add(velocity.Add(w.velocity).Scale(dt/2)), velocity
	fastest := risingSpeed * c.robot.time
	w.rise = clamp((c.height-w.height)/max(approachTime*c.robot.time/3, dt), -fastest, fastest)
	w.height += w.rise * dt
	return w
}

// sweep returns the speed at which the fastest standing foot moves under the base. Sideways speed counts for more if
// the legs have less room that way.
func (c *course) sweep() (fastest float64) {
	for _, velocity := range [...]spatial.Vec3{c.now.velocity, c.measured} {
		velocity = quadruped.Turned(velocity, -c.now.heading)
		for _, place := range c.robot.Places {
			foot := velocity.Add(quadruped.Up.Cross(place).Scale(c.now.turn))
			fastest = max(fastest, math.Hypot(foot[0], foot[1]*c.robot.narrowness))
		}
	}
	return fastest
}

// attitude returns the orientation that lies along the ground with a heading.
func attitude(ground *estimator.Ground, heading float64) spatial.Mat3 {
	z, x := ground.Normal(), quadruped.Turned(spatial.Vec3{1}, heading)
	x[2] = ground.Slope.Dot(x)
	x = x.Scale(1 / x.Norm())
	return spatial.Mat3{x, z.Cross(x), z}.T()
}
