package scenario

import (
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/sim"
	"mpcnode/spatial"
)

// injector makes a scenario's faults happen. It stands between the simulator and the controller, and never allocates.
type injector struct {
	faultyClock
	config    *config.Config
	simulator *sim.Simulator
	faults    []fault
	interrupt func() // as a signal does
	signalled bool

	last  estimator.Measurement // as the controller was given it
	heard bool                  // at the last tick
	now   time.Duration
	q, v  []float64
}

// fault is one of the scenario's, with what it remembers from its beginning.
type fault struct {
	config.Fault
	first, end    int // the joints that it affects
	begun, active bool
	overturned    bool // the robot, by knock_over
	before        estimator.Measurement
	place         spatial.Pose
}

func newInjector(c *config.Config, s *sim.Simulator) injector {
	i := injector{config: c, simulator: s, q: make([]float64, c.Model.NQ()), v: make([]float64, c.Model.NV())}
	for _, given := range c.Scenario.Faults {
		f := fault{Fault: given, end: len(c.Model.Joints)}
		if j := c.Model.JointIndex(f.Joint); j >= 0 {
			f.first, f.end = j, j+1
		}
		i.faults = append(i.faults, f)
	}
	return i
}

// inject spoils a tick's input, and returns the time that the controller's clock shows.
func (i *injector) inject(now time.Duration, in *mpc.Input) (clock time.Duration, err error) {
	if len(i.faults) == 0 {
		return now, nil
	}
	paused := false
	in.Injected = mpc.Injection{}
	for k := range i.faults {
		f := &i.faults[k]
		// However short it is, a fault has one tick.
		if f.active = now >= f.At && (!f.begun || f.Duration == 0 || now < f.At+f.Duration); !f.active {
			continue
		}
		if !f.begun {
			if f.begun, f.before = true, i.last; err == nil {
				err = i.begin(f, in)
			}
		}
		f.spoilJoints(in, now, i.config.Model.Joints)
		f.spoilIMU(in, now)
		f.spoilCommands(in, now)
		f.spoilPlans(&in.Injected)
		paused = paused || f.Kind == "clock_pause"
	}
	if paused {
		i.shift -= now - i.now
	}
	i.now, i.last, i.heard = now, in.Measurement, in.HasMeasurement
	i.restamp(in)
	return now + i.shift, err
}

// stall returns the number of ticks that a host which stalls at this time misses.
func (i *injector) stall(now time.Duration) (ticks int) {
	for k := range i.faults {
		if f := &i.faults[k]; f.Kind == "host_stall" && !f.begun && now >= f.At {
			ticks = max(ticks, int(seconds(f.Size)/i.config.Sim.Period))
		}
	}
	return ticks
}

// losesCommands reports whether this tick's command fails to reach the drives.
func (i *injector) losesCommands() bool {
	for k := range i.faults {
		if f := &i.faults[k]; f.active && f.Kind == "command_loss" {
			return true
		}
	}
	return false
}

// movedFloor reports whether the ground is not where it was at the start.
func (i *injector) movedFloor() bool {
	for k := range i.faults {
		if f := &i.faults[k]; f.begun && f.Kind == "floor" {
			return true
		}
	}
	return false
}

// begin does what a fault does only once.
func (i *injector) begin(f *fault, in *mpc.Input) error {
	switch f.Kind {
	case "signal":
		i.signalled = true
		i.interrupt()
	case "emergency_stop":
		in.Request = mpc.StopAndLatch
	case "clock_jump":
		i.shift += seconds(f.Size)
	case "far_goal":
		in.Goal, in.HasGoal = mpc.Goal{Pose: spatial.Translation(spatial.Vec3{f.Size})}, true
	case "block":
		f.place = i.simulator.Pose(i.config.Tool)
	case "lift":
		f.place = i.simulator.Pose(i.config.Base)
	case "start_beyond_limit", "start_moving", "floor":
		return i.displace(f, in)
	}
	return nil
}

func (f *fault) spoilJoints(in *mpc.Input, now time.Duration, joints []robots.Joint) {
	m := &in.Measurement
	switch f.Kind {
	case "silence":
		in.HasMeasurement = false
	case "missing_joint": // drivers pass on no state that lacks every joint
		in.HasMeasurement = in.HasMeasurement && f.Joint != ""
	case "no_velocities":
		m.HasVelocity, m.Velocity = false, estimator.Vector{}
	case "duplicate_stamps":
		m.Time = f.before.Time
	case "backward_stamps":
		m.Time = f.before.Time - (now - f.At)
	case "late_stamps":
		m.Time -= seconds(f.Size)
	}
	for j := f.first; j < f.end; j++ {
		switch f.Kind {
		case "freeze":
			m.Position[j], m.Velocity[j] = f.before.Position[j], f.before.Velocity[j]
		case "nan", "missing_joint":
			m.Position[j] = math.NaN()
		case "inf":
			m.Position[j], m.Velocity[j] = math.Inf(-1), math.Inf(1)
		case "encoder_offset":
			m.Position[j] += f.Size
		case "zero_velocities":
			m.Velocity[j] = 0
		case "velocity_scale":
			m.Velocity[j] *= f.Size
		case "wrapped_angles":
			if joints[j].Continuous() {
				m.Position[j] = math.Remainder(m.Position[j], 2*math.Pi)
			}
		case "spike":
			if f.spiking(now) {
				m.Position[j] += f.Size
				m.Velocity[j] += f.Size / spikeLength.Seconds()
			}
		}
	}
}

// A spike lasts so long, and comes again after spikePeriod.
const spikeLength, spikePeriod = 2 * time.Millisecond, 100 * time.Millisecond

func (f *fault) spiking(now time.Duration) bool { return (now-f.At)%spikePeriod < spikeLength }

func (f *fault) spoilIMU(in *mpc.Input, now time.Duration) {
	m := &in.Measurement
	switch imu := &m.IMU; f.Kind {
	case "imu_silence":
		m.HasIMU = false
	case "imu_freeze":
		*imu = f.before.IMU
	case "imu_nan":
		imu.Gyro[1] = math.NaN()
	case "imu_spike":
		if f.spiking(now) {
			imu.Gyro[0], imu.Accelerometer[1] = 30, 150
		}
	case "zero_quaternion":
		imu.Orientation = spatial.Quat{}
	case "flipped_quaternion":
		for k := range imu.Orientation {
			imu.Orientation[k] *= -1
		}
	case "fixed_orientation":
		imu.Orientation = spatial.Quat{0, 0, 0, 1}
	case "scrambled_quaternion":
		q := imu.Orientation
		imu.Orientation = spatial.Quat{q[3], q[0], q[1], q[2]}
	case "gyro_scale":
		imu.Gyro = imu.Gyro.Scale(f.Size)
	case "accelerometer_scale":
		imu.Accelerometer = imu.Accelerometer.Scale(f.Size)
	case "imu_tilt":
		remount(imu, spatial.Vec3{0.6, 0.8}.Scale(f.Size))
	case "imu_upside_down":
		remount(imu, spatial.Vec3{math.Pi})
	case "dead_foot_sensor":
		m.FootForces[int(f.Size)] = 0
	}
}

// remount gives the readings of a unit that is turned on its mount by a rotation vector, in its own axes.
func remount(imu *estimator.IMU, rotation spatial.Vec3) {
	turn := spatial.Exp(rotation)
	back := turn.Matrix().T()
	imu.Orientation = imu.Orientation.Mul(turn)
	imu.Gyro = back.Apply(imu.Gyro)
	imu.Accelerometer = back.Apply(imu.Accelerometer)
}

func (f *fault) spoilCommands(in *mpc.Input, now time.Duration) {
	switch f.Kind {
	case "nan_command":
		in.Goal, in.HasGoal = mpc.Goal{Pose: spatial.Translation(spatial.Vec3{math.NaN()})}, true
		in.Twist, in.HasTwist = mpc.Twist{Forward: math.NaN(), Turn: math.Inf(1)}, true
	case "far_goal": // or a step's twists would take its place
		in.HasTwist = false
	case "speed":
		in.Twist, in.HasTwist = mpc.Twist{Forward: f.Size}, true
	case "unknown_gait":
		in.Gait = mpc.Lie + 1
	case "gait_changes":
		in.Gait = mpc.Stand + mpc.Gait((now-f.At).Seconds()*f.Size)%(mpc.Lie-mpc.Stand)
	}
}

func (f *fault) spoilPlans(injected *mpc.Injection) {
	switch f.Kind {
	case "overrun":
		injected.Stall += seconds(f.Size)
	case "divergence":
		injected.Spoil = mpc.SpoilByDiverging
	case "nan_warm_start":
		injected.Spoil = mpc.SpoilWithNaN
	case "panic":
		injected.Spoil = mpc.SpoilByPanicking
	}
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
