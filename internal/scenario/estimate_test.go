package scenario

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/estimator"
	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
	"mpcnode/spatial"
)

// estimateCase is a run of a legged robot whose sensors may be at fault.
type estimateCase struct {
	name     string
	quick    bool     // runs without MPCNODE_TEST_LONG
	settings []string // on top of go2-trot
	spoil    func(*estimator.Measurement)
}

// estimateRun is what the robot did in such a run, and how far its estimate was from the truth.
type estimateRun struct {
	*Result
	log    bytes.Buffer
	status mpc.Status
	// The largest tilt, and the largest errors of the estimate's vertical and heading, in rad.
	tilt, tiltError, headingError float64
	// The base at the end.
	heading, height, speed float64
}

func (r *estimateRun) watch(b *bench, _ *mpc.Command) {
	pose, estimate := b.simulator.Pose(b.config.Base), &b.controller.Estimate().Base
	linear, _ := b.simulator.Velocity(b.config.Base)
	r.status = b.controller.Status()
	r.heading = quadruped.Heading(pose.Rotation.Quat())
	r.height = pose.Position[2] - b.simulator.GroundHeight(pose.Position[0], pose.Position[1])
	r.speed = linear.Norm()
	r.tilt = max(r.tilt, math.Acos(min(1, pose.Rotation[2][2])))
	r.tiltError = max(r.tiltError, estimate.Orientation.Matrix()[2].Sub(pose.Rotation[2]).Norm())
	r.headingError = max(r.headingError, math.Abs(quadruped.Wrapped(quadruped.Heading(estimate.Orientation)-r.heading)))
}

func (r *estimateRun) unharmed() bool { return !r.Fell && r.LimitViolation <= 0.01 && r.tilt < 0.3 }

// accusation matches a line of the log that blames the IMU, a field of it, or a foot sensor.
var accusation = regexp.MustCompile("is contradicted|does not read gravity|upside down")

func (r *estimateRun) accusations() (n int) {
	for line := range strings.Lines(r.log.String()) {
		if accusation.MatchString(line) {
			n++
		}
	}
	return n
}

func (c estimateCase) run(t *testing.T, want func(*estimateRun) bool) {
	t.Run(c.name, func(t *testing.T) {
		if !c.quick && !long {
			t.Skip("notice: set MPCNODE_TEST_LONG=1")
		}
		t.Parallel()
		r := new(estimateRun)
		o := Options{watch: r.watch, Log: zerolog.New(&r.log)}
		if c.spoil != nil {
			o.spoil = func(in *mpc.Input) { c.spoil(&in.Measurement) }
		}
		r.Result = run(t, "go2-trot", o, append([]string{"planner.period=0.01"}, c.settings...)...)
		summary := fmt.Sprintf("%v; fell %v, limits %.3f, tilt %.2f; estimate off by %.3f m/s, %.3f rad of tilt, %.3f of heading and %.4f m of height; "+
			"at the end %.2f m high at %.2f m/s, heading %.3f", r.status, r.Fell, r.LimitViolation, r.tilt, r.EstimateError, r.tiltError,
			r.headingError, r.HeightDrift, r.height, r.speed, r.heading)
		t.Log(summary)
		if !want(r) {
			t.Errorf("%s\n%s", r.Failure, &r.log)
		}
	})
}

func faultsOf(list ...string) string {
	return "scenario.faults=[{kind: " + strings.Join(list, "}, {kind: ") + "}]"
}

// imuFrom spoils the IMU from a time on, in s.
func imuFrom(start float64, spoil func(*estimator.IMU)) func(*estimator.Measurement) {
	return func(m *estimator.Measurement) {
		if m.Time >= seconds(start) {
			spoil(&m.IMU)
		}
	}
}

// fourFifths is 80% of each gait's top speed.
var fourFifths = map[string]float64{"walk": 0.4, "trot": 2.4, "pace": 0.8, "bound": 0.8, "hop": 0.48}

func TestAGaitOutlastsBriefSensorFaults(t *testing.T) {
	quick := map[string]string{"silence": "pace", "imu_silence": "bound", "gyro_scale": "trot"}
	for _, kind := range []string{
		"silence", "imu_silence", "nan, joint: RR_thigh_joint", "gyro_scale", "accelerometer_scale", "imu_upside_down", "scrambled_quaternion",
	} {
		for gait, speed := range fourFifths {
			twice := faultsOf(kind+", at: 1.63, duration: 0.1", kind+", at: 2.3, duration: 0.1")
			c := estimateCase{name: kind + "/" + gait, quick: quick[kind] == gait, settings: []string{steps(move(gait, 2.4, speed, 0, 0)), twice}}
			c.run(t, func(r *estimateRun) bool {
				return r.unharmed() && r.status.Mode == mpc.Running && r.speed > speed/2 && r.EstimateError < 0.1 && r.tiltError < 0.1 && r.accusations() == 0
			})
		}
	}
}

func TestEveryGaitRunsWithoutJointVelocities(t *testing.T) {
	for gait, speed := range fourFifths {
		lapses := faultsOf("no_velocities, at: 0.2, duration: 1.1", "no_velocities, at: 1.7")
		c := estimateCase{name: gait, settings: []string{steps(move(gait, 2.4, speed, 0, 0)), lapses}}
		c.run(t, func(r *estimateRun) bool { return r.unharmed() && r.VelocityError < 0.2 && r.EstimateError < 0.03 })
	}
}

func TestAFalseOrientationIsDropped(t *testing.T) {
	turning := func(gait string) string { return steps(move(gait, 2, 0.5, 0, 1)) }
	var frozen spatial.Quat
	for _, c := range []estimateCase{
		{name: "fixed", quick: true, settings: []string{turning("trot"), faultsOf("fixed_orientation")}},
		{name: "fixed in mid-run", settings: []string{turning("bound"), faultsOf("fixed_orientation, at: 1.4")}},
		{name: "fixed on a slope", settings: []string{turning("trot"), faultsOf("fixed_orientation"), "sim.ground.slope=0.15"}},
		{name: "w first", settings: []string{turning("pace"), faultsOf("scrambled_quaternion")}},
		{name: "w first in mid-run", settings: []string{turning("hop"), faultsOf("scrambled_quaternion, at: 1.4")}},
		{name: "inverse", settings: []string{turning("trot")}, spoil: imuFrom(0, func(imu *estimator.IMU) { imu.Orientation = imu.Orientation.Inverse() })},
		{name: "z down", settings: []string{turning("trot")}, spoil: imuFrom(0, func(imu *estimator.IMU) {
			imu.Orientation = spatial.Exp(spatial.Vec3{math.Pi}).Mul(imu.Orientation)
		})},
		{name: "frozen", settings: []string{turning("pace")}, spoil: func(m *estimator.Measurement) {
			if m.Time < time.Second {
				frozen = m.IMU.Orientation
			}
			m.IMU.Orientation = frozen
		}},
	} {
		c.run(t, func(r *estimateRun) bool {
			warned := r.accusations() == 1 && strings.Contains(r.log.String(), "orientation")
			return r.unharmed() && warned && r.status.Mode == mpc.Running && r.TurnError < 0.1 && r.heading > 1.6 && r.headingError < 0.05 && r.tiltError < 0.06
		})
	}
}

func TestAStandingRobotKeepsItsHeadingWithoutAnOrientation(t *testing.T) {
	c := estimateCase{
		name: "a biased gyro", settings: []string{steps("stand, duration: 10"), faultsOf("fixed_orientation")},
		spoil: imuFrom(0, func(imu *estimator.IMU) { imu.Gyro[2] += 0.01 }),
	}
	c.run(t, func(r *estimateRun) bool { return r.unharmed() && math.Abs(r.heading) < 0.04 })
}

func TestAFailedIMUStopsTheRobotWithItsCause(t *testing.T) {
	gait := func(name string) string { return steps(move(name, 3.5, 0.6, 0, 0.5)) }
	turned := func(angle float64) func(*estimator.Measurement) {
		return imuFrom(0, func(imu *estimator.IMU) { remount(imu, spatial.Vec3{0, 0, angle}) })
	}
	for cause, cases := range map[string][]estimateCase{
		"gyro": {
			{name: "deg/s", quick: true, settings: []string{steps(move("trot", 0.5, 0.6, 0, 0)), faultsOf("gyro_scale")}},
			{name: "deg/s in mid-run", settings: []string{gait("pace"), faultsOf("gyro_scale, at: 1.58")}},
			{name: "deg/s and no orientation", settings: []string{gait("trot"), faultsOf("gyro_scale", "zero_quaternion")}},
			{name: "negated", settings: []string{gait("trot"), faultsOf("gyro_scale, size: -1")}},
			{name: "negated in mid-run", settings: []string{gait("bound"), faultsOf("gyro_scale, size: -1, at: 1.4")}},
			{name: "zero", settings: []string{gait("trot")}, spoil: imuFrom(0, func(imu *estimator.IMU) { imu.Gyro = spatial.Vec3{} })},
			{name: "x and y swapped", settings: []string{gait("pace")}, spoil: imuFrom(0, func(imu *estimator.IMU) {
				imu.Gyro[0], imu.Gyro[1] = imu.Gyro[1], imu.Gyro[0]
			})},
		},
		"accelerometer": {
			{name: "in g", quick: true, settings: []string{steps(move("trot", 0.5, 0.6, 0, 0)), faultsOf("accelerometer_scale")}},
			{name: "in g in mid-run", settings: []string{gait("hop"), faultsOf("accelerometer_scale, at: 1.4")}},
			{name: "downwards", settings: []string{gait("trot"), faultsOf("accelerometer_scale, size: -1")}},
			{name: "without gravity", settings: []string{gait("hop")}, spoil: imuFrom(1.4, func(imu *estimator.IMU) {
				imu.Accelerometer = imu.Accelerometer.Sub(imu.Orientation.Matrix()[2].Scale(quadruped.Gravity))
			})},
		},
		"upside down or turned": {
			{name: "turned over in mid-run", settings: []string{gait("pace"), faultsOf("imu_upside_down, at: 1.6")}},
			{name: "backwards", settings: []string{gait("trot")}, spoil: turned(math.Pi)},
			{name: "sideways", settings: []string{gait("trot")}, spoil: turned(math.Pi / 2)},
			{name: "sideways, from lying", settings: []string{"sim.lying=true", "scenario.steps=[{do: rise, duration: 3}]"}, spoil: turned(-math.Pi / 2)},
			{name: "sideways in a pace", settings: []string{gait("pace")}, spoil: turned(-math.Pi / 2)},
		},
	} {
		for _, c := range cases {
			c.run(t, func(r *estimateRun) bool {
				named := r.status.Mode == mpc.Stopped && strings.Contains(r.status.Cause, cause) && r.accusations() == 1
				return r.unharmed() && named && r.height > 0.25 && r.speed < 0.05
			})
		}
	}
}

func TestAnIMUUpsideDownRefusesTheStart(t *testing.T) {
	c := estimateCase{name: "lying", quick: true, settings: []string{"sim.lying=true", "scenario.steps=[{do: rise, duration: 0.5}]", faultsOf("imu_upside_down")}}
	c.run(t, func(r *estimateRun) bool {
		return r.FinalMode == "idle" && r.Plans == 0 && r.FinalSpeed < 0.1 && strings.Contains(r.Failure, "upside down")
	})
}

func TestFalseFootForcesAreDropped(t *testing.T) {
	trot := []string{steps(move("trot", 2.2, 1, 0, 0))}
	for _, c := range []estimateCase{
		{name: "zeros", settings: trot, spoil: func(m *estimator.Measurement) { m.FootForces = [4]float64{} }},
		{name: "left for right", quick: true, settings: trot, spoil: func(m *estimator.Measurement) {
			f := m.FootForces
			m.FootForces = [4]float64{f[1], f[0], f[3], f[2]}
		}},
	} {
		c.run(t, func(r *estimateRun) bool {
			return r.unharmed() && r.Success && r.EstimateError < 0.02 && r.accusations() == 1 && strings.Contains(r.log.String(), "foot force")
		})
	}
}

// lagging delays the orientation by so many readings, and renews it only at every nth.
func lagging(readings, nth int) func(*estimator.Measurement) {
	var past []spatial.Quat
	return func(m *estimator.Measurement) {
		past = append(past, m.IMU.Orientation)
		m.IMU.Orientation = past[max(len(past)-1-readings, 0)/nth*nth]
	}
}

func TestAHealthyIMUIsNeverBlamed(t *testing.T) {
	bound, trot := steps(move("bound", 2.5, 0.8, 0, 1)), steps(move("trot", 2.5, 1.5, 0, 1))
	const poor = "sim.noise={orientation: 0.004, orientation_bias: 0.02, heading_drift: 0.01, gyro: 0.05, gyro_bias: 0.02, accelerometer: 1, accelerometer_bias: 0.3}"
	const perfect = "sim.noise={position: 0, velocity: 0, orientation: 0, orientation_bias: 0, heading_drift: 0, gyro: 0, gyro_bias: 0, accelerometer: 0, accelerometer_bias: 0}"
	for _, c := range []estimateCase{
		{name: "poor", settings: []string{bound, poor}},
		{name: "perfect", settings: []string{steps("stand, duration: 1.5", move("pace", 1, 0.5, 0, 1)), perfect}},
		{name: "20 ms late, at 100 Hz", quick: true, settings: []string{bound}, spoil: lagging(10, 5)},
		{name: "a heading that jumps", settings: []string{trot}, spoil: imuFrom(1.5, func(imu *estimator.IMU) {
			imu.Orientation = spatial.Exp(spatial.Vec3{0, 0, 2}).Mul(imu.Orientation)
		})},
		{name: "on ice", settings: []string{steps(move("trot", 3, 1.5, 0, 0)), "sim.ground.friction=0.2"}},
		{name: "on ice with no orientation", settings: []string{steps(move("bound", 3, 0.8, 0, 0)), "sim.ground.friction=0.3", faultsOf("zero_quaternion")}},
		{name: "on soft ground", settings: []string{steps(move("pace", 2.5, 0.8, 0, 0)), "sim.ground.softness=0.03"}},
		{name: "lying on a slope", settings: []string{"scenario.steps=[{do: rise, duration: 2.5}]", "sim.lying=true", "sim.ground.slope=0.2"}},
		{name: "first steps with an unknown delay", settings: []string{steps(move("trot", 1.5, 1, 0, 0)), "sim.command_delay=0.02"}},
		{name: "first steps with stiff joints", settings: []string{
			steps(move("trot", 1.5, 1, 0, 0)), "sim.joints={spin_up: 0.012, friction: 0.03, damping: 0.3}", "sim.foot_forces=false",
		}},
		{name: "a walk on very soft ground", settings: []string{steps(move("walk", 2, 0.3, 0, 0)), "sim.ground.softness=0.05"}},
		{name: "a push on very soft ground", settings: []string{steps("push, duration: 1.5, impulse: 16"), "sim.ground.softness=0.05", "sim.seed=6"}},
		{name: "a hard push", settings: []string{steps("push, duration: 2, impulse: 24")}},
	} {
		c.run(t, func(r *estimateRun) bool {
			return r.unharmed() && r.status.Mode == mpc.Running && r.accusations() == 0 && r.headingError < 0.06 && r.tiltError < 0.05
		})
	}
	for fault, cause := range map[string]string{"lift": "off the ground", "lift, at: 1": "off the ground", "knock_over, at: 1": "fallen over"} {
		c := estimateCase{name: fault, settings: []string{steps(move("trot", 2, 0.5, 0, 0)), faultsOf(fault)}}
		c.run(t, func(r *estimateRun) bool { return strings.Contains(r.status.Cause, cause) && r.accusations() == 0 })
	}
}

func TestTheEstimatedHeightDoesNotClimb(t *testing.T) {
	const soft = "sim.ground.softness=0.02"
	cases := []estimateCase{
		{name: "soft", quick: true, settings: []string{steps(move("trot", 2.6, 0.9, 0, 0)), "sim.ground.softness=0.015"}},
		{name: "very soft", settings: []string{steps(move("trot", 4.6, 0.7, 0, 0)), "sim.ground.softness=0.05"}},
		{name: "70 m", settings: []string{steps(move("trot", 30, 2.4, 0, 0))}},
		{name: "no orientation", settings: []string{steps(move("trot", 4.6, 1.5, 0, 0)), faultsOf("zero_quaternion")}},
		{name: "up a slope", settings: []string{steps(move("trot", 3.6, 0.6, 0, 0)), "sim.ground.slope=0.17"}},
		{name: "up a slight slope", settings: []string{steps(move("trot", 3.6, 0.6, 0, 0)), "sim.ground.slope=0.04"}},
	}
	for gait, speed := range fourFifths {
		cases = append(cases, estimateCase{name: gait, settings: []string{steps(move(gait, 4.6, min(speed, 1.5), 0, 0)), soft}})
	}
	for _, c := range cases {
		c.run(t, func(r *estimateRun) bool { return r.unharmed() && r.HeightDrift > 0 && r.HeightDrift < 0.005 })
	}
}

// Between standing and hopping, the depth of the feet in very soft ground changes by more than the estimate follows.
func TestTheEstimatedHeightThroughChangesOfGait(t *testing.T) {
	gaits := steps("stand, duration: 1.5", move("trot", 2, 1, 0, 0), move("hop", 2, 0.3, 0, 0), move("walk", 2, 0.3, 0, 0.5), "stand, duration: 3")
	for softness, drift := range map[float64]float64{0.002: 0.003, 0.02: 0.006} {
		c := estimateCase{name: fmt.Sprint(softness), settings: []string{gaits, fmt.Sprint("sim.ground.softness=", softness)}}
		c.run(t, func(r *estimateRun) bool { return r.unharmed() && r.HeightDrift < drift })
	}
}
