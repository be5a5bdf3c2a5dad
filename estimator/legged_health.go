package estimator

// Diagnosis is what comes of checking a legged robot's sensors against each other. Its texts are empty while they agree.
type Diagnosis struct {
	// Orientation and FootForces say that the field has been dropped. The robot can do without either.
	Orientation, FootForces string
	// Fault names a failure of the IMU. The estimate then rests on the legs, which is good enough to come to a stand.
	Fault string
	// Refusal says the same as the reason not to start.
	Refusal string
}

const (
	neverUpright     = "the IMU has read upside down or on its side from the start: the robot lies so, or the IMU is not mounted as robot.imu says"
	badMounting      = "the legs contradict the whole IMU: it is upside down or turned, and not mounted as robot.imu says"
	badAccelerometer = "the IMU's accelerometer does not read gravity: it must give m/s², with +9.81 upwards at rest"
	badGyro          = "the IMU's gyro is contradicted by the robot's motion: it must give rad/s, about the axes of robot.imu"
	cannotStart      = "cannot start: "
)

// Diagnosis returns the verdict after the last measurement.
func (l *Legged) Diagnosis() (d Diagnosis) {
	k := &l.imuCheck
	switch {
	case l.placed && !k.seenUpright:
		d.Fault, d.Refusal = neverUpright, cannotStart+neverUpright
	case k.mounting.failed:
		d.Fault, d.Refusal = badMounting, cannotStart+badMounting
	case k.accelerometer.failed:
		d.Fault, d.Refusal = badAccelerometer, cannotStart+badAccelerometer
	case k.gyro.failed:
		d.Fault, d.Refusal = badGyro, cannotStart+badGyro
	}
	if k.orientation.failed && d.Fault == "" {
		d.Orientation = "the IMU's orientation is contradicted by its gyro and accelerometer, and is dropped: it is fixed, or not x, y, z, w with z up"
	}
	for i := range l.forces.sensors {
		if l.forces.sensors[i].failed {
			d.FootForces = "a foot force is contradicted by its leg's torques, and is dropped"
		}
	}
	return d
}

// DryRun says that the commands do not move the robot, so that their torques are no evidence against a sensor.
func (l *Legged) DryRun() { l.dryRun = true }

// evidence is what one reading says of a sensor.
type evidence int

const (
	inconclusive evidence = iota
	confirming
	contradicting
)

// A sensor has failed once it has been contradicted for this long, in s. That is well over a glitch of 0.1 s.
const failureTime = 0.25

// health sums the evidence on one sensor. A sensor is suspended at the first contradiction, so that a fault does
// no harm while it is being told from a glitch.
type health struct {
	doubt     float64 // s of contradiction, less what has been made up for
	suspended float64 // s that are left of a suspension
	failed    bool
}

func (h *health) usable() bool { return !h.failed && h.suspended <= 0 }

func (h *health) suspend(seconds float64) { h.suspended = max(h.suspended, seconds) }

// observe takes dt seconds of evidence. The more doubt there is, the longer a suspension lasts. Only confirmation
// brings back a sensor that has failed.
func (h *health) observe(e evidence, dt float64) {
	switch e {
	case contradicting:
		h.doubt = min(h.doubt+dt, 2*failureTime)
		h.suspend(2 * h.doubt)
	case confirming:
		h.doubt -= dt / 2
		h.suspended -= 4 * dt
	case inconclusive:
		h.suspended -= dt
		if !h.failed {
			h.doubt -= dt / 10
		}
	}
	h.doubt = max(h.doubt, 0)
	h.failed = h.doubt >= failureTime || h.failed && h.doubt > 0
}
