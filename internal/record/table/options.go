package table

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Robot says what to look for in a log.
type Robot struct {
	Joints []Joint
	// IMU says that the robot has one. If not, columns such as qw are ignored: they are a tool's pose.
	IMU bool
	// Feet are names such as "FL" or "FL_foot".
	Feet []string
}

// Joint is a joint of a Robot.
type Joint struct {
	Name      string
	Prismatic bool
	// Optional says that a log may lack its columns or leave their cells empty. Its values are then NaN.
	Optional bool
	// Lower and Upper are the limits in rad or m, by which other units are noticed.
	// If both are zero or one is infinite, a turn each way is assumed.
	Lower, Upper float64
}

// Options settle what a file leaves open. Errors name them by their flags, so a command should embed
// this struct in its own, with kong's tag `embed:""`.
type Options struct {
	Unit       map[string]string `mapsep:"none" placeholder:"WHAT=UNIT" help:"A CSV log's unit of time, angle, length, velocity, speed, gyro or acceleration, as in angle=deg. Can be repeated."`
	Column     map[string]string `mapsep:"none" placeholder:"WHAT=COLUMN" help:"Where a CSV log has something, as in time=stamp, position.elbow_joint=#4, position=enc_* or effort=none. Can be repeated."`
	JointOrder []string          `placeholder:"JOINT" help:"The joints of a CSV log's numbered columns, or 'model' for the model's order. A - skips a column."`
	Decimal    string            `placeholder:"point|comma" help:"A CSV log's decimal mark."`
	Rate       float64           `placeholder:"HZ" help:"Rows per second of a CSV log, in place of a time column."`
}

func (o *Options) check() error {
	for _, what := range slices.Sorted(maps.Keys(o.Unit)) {
		if units[measure(what)] == nil || measure(what) == load {
			return fmt.Errorf("--unit %s: choose from time, angle, length, velocity, speed, gyro and acceleration", what)
		}
		if _, ok := o.unit(measure(what)); !ok {
			return fmt.Errorf("--unit %s=%s: choose from %s", what, o.Unit[what], measure(what).choices())
		}
	}
	if o.Decimal != "" && o.Decimal != "point" && o.Decimal != "comma" {
		return fmt.Errorf("--decimal %s: choose point or comma", o.Decimal)
	}
	if o.Rate != 0 && !(o.Rate >= 1e-3 && o.Rate <= 1e6) {
		return fmt.Errorf("--rate %v: it must be from 0.001 to 1000000 Hz", o.Rate)
	}
	return nil
}

func (o *Options) unit(m measure) (unit, bool) { return m.unit(words(o.Unit[string(m)])) }

// measure is a kind of number, which has units. Its value is its name in --unit.
type measure string

const (
	duration     measure = "time"
	angle        measure = "angle"
	length       measure = "length"
	angularSpeed measure = "velocity"
	linearSpeed  measure = "speed"
	turnRate     measure = "gyro"
	gravity      measure = "acceleration"
	load         measure = "load" // a torque or a force
)

type unit struct {
	name      string
	scale     float64 // to SI
	spellings string  // as the words of a header run together
}

const degree = math.Pi / 180

var turnRates = []unit{{"rad/s", 1, "rads radsec radps radianss"}, {"deg/s", degree, "degs degsec degps dps degreess"}, {"rpm", math.Pi / 30, "rpm"}}

// units has the SI unit of each measure first.
var units = map[measure][]unit{
	duration: {
		{"s", 1, "s sec secs second seconds"},
		{"ms", 1e-3, "ms msec msecs millis millisec milliseconds"},
		{"us", 1e-6, "us usec usecs micros microsec microseconds"},
		{"ns", 1e-9, "ns nsec nsecs nanos nanosec nanoseconds"},
	},
	angle:        {{"rad", 1, "rad radian radians"}, {"deg", degree, "deg degree degrees"}},
	length:       {{"m", 1, "m"}, {"mm", 1e-3, "mm"}},
	angularSpeed: turnRates,
	linearSpeed:  {{"m/s", 1, "ms mps"}, {"mm/s", 1e-3, "mms"}},
	turnRate:     turnRates,
	gravity:      {{"m/s2", 1, "ms2 mss mps2"}, {"g", 9.80665, "g"}},
	load:         {{"N·m or N", 1, "nm n"}},
}

func (m measure) unit(words []string) (unit, bool) {
	spelling := strings.Join(words, "")
	for _, u := range units[m] {
		if among(spelling, u.spellings) {
			return u, true
		}
	}
	return unit{}, false
}

// choices lists the flags that set the unit.
func (m measure) choices() string {
	var flags []string
	for _, u := range units[m] {
		flags = append(flags, fmt.Sprintf("--unit %s=%s", m, u.name))
	}
	return strings.Join(flags, " or ")
}
