package sim

import (
	"fmt"
	"math/rand/v2"

	"mpcnode/robots"
	"mpcnode/spatial"
)

// averagingTime is the window, in s, of the accelerometer and the foot sensors. Real ones filter too:
// otherwise a controller would miss an impact between two readings, or take it to last for a whole period.
const averagingTime = 2e-3

// Reading is what the robot's sensors say.
type Reading struct {
	// Time is when it was measured: Options.SensorDelay ago, but not before zero.
	Time                       float64
	Position, Velocity, Torque []float64 // of each joint; the torque is the motor's
	IMU                        IMU       // zero under a fixed base
	FootForces                 []float64 // N, along the ground's normal, in the order of Options.Feet
}

// IMU is a reading of the inertial measurement unit.
type IMU struct {
	Orientation   spatial.Quat // of its frame in the world
	Gyro          spatial.Vec3 // rad/s, in its frame
	Accelerometer spatial.Vec3 // m/s², in its frame; at rest it points up
}

// Read returns the newest reading, which is valid until the next call. Its noise depends on the seed and the time
// alone, not on how often the sensors are read.
func (s *Simulator) Read() *Reading { return s.sensors.read(s.steps) }

// sample is the truth at one step, as far as sensors can see it.
type sample struct {
	position, velocity, torque, footForces []float64
	imuRotation                            spatial.Mat3
	imuLinear, imuAngular                  spatial.Vec3 // velocities, in the world
}

type sensors struct {
	plant         *plant
	imu           robots.Frame
	noise         Noise
	weight        float64 // N
	delay, window int     // steps
	history       []sample

	orientationBias, gyroBias, accelerometerBias spatial.Vec3
	headingDrift                                 float64
	footBias                                     []float64

	seed    uint64
	source  *rand.PCG
	random  *rand.Rand
	reading Reading
}

func newSensors(p *plant, o Options) (sensors, error) {
	s := sensors{
		plant: p, imu: bodyFrame(0, spatial.Vec3{}), noise: o.Noise, weight: p.model.Mass() * gravity,
		delay: o.steps(o.SensorDelay), window: max(1, o.steps(averagingTime)), seed: o.Seed, source: new(rand.PCG),
	}
	if p.model.Floating && o.IMU != "" {
		var ok bool
		if s.imu, ok = p.model.Frame(o.IMU); !ok {
			return s, fmt.Errorf("sim: imu: the robot has no frame %q", o.IMU)
		}
	}
	joints := func() []float64 { return make([]float64, len(p.drives)) }
	feet := func() []float64 { return make([]float64, len(p.feet)) }
	s.reading = Reading{Position: joints(), Velocity: joints(), Torque: joints(), FootForces: feet()}
	for range s.delay + s.window + 1 {
		s.history = append(s.history, sample{position: joints(), velocity: joints(), torque: joints(), footForces: feet()})
	}

	s.random = rand.New(s.source)
	seedStream(s.source, s.seed, biasStream)
	s.orientationBias, s.gyroBias = s.draw3(o.Noise.OrientationBias), s.draw3(o.Noise.GyroBias)
	s.accelerometerBias, s.headingDrift = s.draw3(o.Noise.AccelerometerBias), s.draw(o.Noise.HeadingDrift)
	for range p.feet {
		s.footBias = append(s.footBias, s.draw(o.Noise.FootForceBias*s.weight))
	}
	return s, nil
}

func (s *sensors) draw(deviation float64) float64 { return deviation * s.random.NormFloat64() }

func (s *sensors) draw3(deviation float64) spatial.Vec3 {
	return spatial.Vec3{s.draw(deviation), s.draw(deviation), s.draw(deviation)}
}

// at returns the sample of a recent step, which may be before the start.
func (s *sensors) at(step int) *sample { return &s.history[(step+len(s.history))%len(s.history)] }

func (s *sensors) record(truth *Simulator, step int) {
	now := s.at(step)
	copy(now.position, s.plant.joints(truth.q))
	copy(now.velocity, s.plant.joints(truth.v))
	copy(now.torque, truth.motors.torque)
	if !s.plant.model.Floating {
		return
	}
	now.imuRotation = truth.Pose(s.imu).Rotation
	now.imuLinear, now.imuAngular = truth.Velocity(s.imu)
	clear(now.footForces)
	for i := range truth.contacts {
		if c := &truth.contacts[i]; c.Foot >= 0 {
			now.footForces[c.Foot] += c.Force.Dot(c.Normal)
		}
	}
}

// restart fills the history with the present.
func (s *sensors) restart(truth *Simulator) {
	for step := range s.history {
		s.record(truth, step)
	}
}

func (s *sensors) read(now int) *Reading {
	step := now - s.delay
	r, truth := &s.reading, s.at(step)
	r.Time = float64(max(0, step)) * s.plant.step
	seedStream(s.source, s.seed, noiseStream+uint64(max(0, step)))
	for i, drive := range s.plant.drives {
		r.Position[i] = truth.position[i] + s.draw(s.noise.Position)
		r.Velocity[i] = truth.velocity[i] + s.draw(s.noise.Velocity)
		r.Torque[i] = truth.torque[i] + s.draw(s.noise.Torque*drive.rated)
	}
	if s.plant.model.Floating {
		r.IMU = s.readIMU(truth, s.at(step-s.window), r.Time)
	}
	for i := range r.FootForces {
		sum := 0.0
		for age := range s.window {
			sum += s.at(step - age).footForces[i]
		}
		r.FootForces[i] = sum/float64(s.window) + s.footBias[i] + s.draw(s.noise.FootForce*s.weight)
	}
	return r
}

func (s *sensors) readIMU(now, before *sample, time float64) IMU {
	acceleration := now.imuLinear.Sub(before.imuLinear).Scale(1 / (float64(s.window) * s.plant.step))
	acceleration[2] += gravity
	fromWorld := now.imuRotation.T()
	drift := spatial.Exp(spatial.Vec3{0, 0, s.headingDrift * time})
	return IMU{
		Orientation:   drift.Mul(now.imuRotation.Quat()).Mul(spatial.Exp(s.orientationBias.Add(s.draw3(s.noise.Orientation)))),
		Gyro:          fromWorld.Apply(now.imuAngular).Add(s.gyroBias).Add(s.draw3(s.noise.Gyro)),
		Accelerometer: fromWorld.Apply(acceleration).Add(s.accelerometerBias).Add(s.draw3(s.noise.Accelerometer)),
	}
}
