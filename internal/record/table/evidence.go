package table

import (
	"fmt"
	"math"
	"slices"
)

const (
	stepsKept = 4096 // for their median
	// window is the rows over which velocities are compared with positions, so that noise averages out.
	window = 16
	// slack is how far a joint may be beyond its limits, in rad or m, before its unit is in doubt.
	slack = 0.5
)

// evidence is what a pass through the file shows of its units. All is in the file's own.
type evidence struct {
	robot *Robot

	rows        int
	first, last instant

	// Of the rows with positions.
	poses      int
	lastPose   instant
	steps      []float64
	repeats    tally
	excursions []excursion // by joint

	// Of the rows with velocities too.
	motions []motion // by joint
	since   instant  // the last of those rows
	moves   int      // how many there were
	moving  float64  // the time that the whole windows span
	started instant  // the first

	fastestTurn   float64
	gravity       float64 // the sum of the acceleration's norms
	accelerations int
}

// excursion is a joint's positions beyond its limits.
type excursion struct {
	tally
	value float64 // the first
}

// motion compares a joint's change of position d with the integral i of its velocity.
type motion struct {
	from, integral float64 // of the current window
	dd, di, ii     float64 // sums over the windows
}

func newEvidence(robot *Robot) *evidence {
	return &evidence{robot: robot, excursions: make([]excursion, len(robot.Joints)), motions: make([]motion, len(robot.Joints))}
}

func (j *Joint) limits() (lower, upper float64) {
	if j.Lower >= j.Upper || math.IsInf(j.Upper-j.Lower, 0) {
		return -2 * math.Pi, 2 * math.Pi
	}
	return j.Lower, j.Upper
}

func finite(values []float64) bool {
	return values != nil && !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v * 0) })
}

// whole reports whether the joints that are not optional all have finite values.
func (e *evidence) whole(values []float64) bool {
	for j, x := range values {
		if !e.robot.Joints[j].Optional && math.IsNaN(x*0) {
			return false
		}
	}
	return values != nil
}

func (e *evidence) add(s *samples) {
	if e.rows++; e.rows == 1 {
		e.first = s.time
	}
	e.last = s.time
	if q := s.values[position]; q != nil {
		e.addPose(s.time, q, s.rows.line)
	}
	if q, v := s.values[position], s.values[velocity]; e.whole(q) && e.whole(v) {
		e.addMotion(s.time, q, v)
	}
	if w := s.values[gyro]; finite(w) {
		e.fastestTurn = max(e.fastestTurn, slices.Max(w), -slices.Min(w))
	}
	if a := s.values[acceleration]; finite(a) {
		e.gravity += math.Sqrt(a[0]*a[0] + a[1]*a[1] + a[2]*a[2])
		e.accelerations++
	}
}

func (e *evidence) addPose(t instant, q []float64, line int) {
	if step := t.minus(e.lastPose); e.poses > 0 && step == 0 {
		e.repeats.add(line)
	} else if e.poses > 0 && len(e.steps) < stepsKept {
		e.steps = append(e.steps, step)
	}
	e.poses, e.lastPose = e.poses+1, t
	for j, value := range q {
		if lower, upper := e.robot.Joints[j].limits(); (value < lower-slack || value > upper+slack) && !math.IsInf(value, 0) {
			if e.excursions[j].add(line); e.excursions[j].count == 1 {
				e.excursions[j].value = value
			}
		}
	}
}

func (e *evidence) addMotion(t instant, q, v []float64) {
	for j := range e.motions {
		if e.robot.Joints[j].Optional {
			continue
		}
		m := &e.motions[j]
		m.integral += v[j] * t.minus(e.since)
		if e.moves%window == 0 {
			if d, i := q[j]-m.from, m.integral; e.moves > 0 {
				m.dd, m.di, m.ii = m.dd+d*d, m.di+d*i, m.ii+i*i
			}
			m.from, m.integral = q[j], 0
		}
	}
	if e.moves == 0 {
		e.started = t
	} else if e.moves%window == 0 {
		e.moving = t.minus(e.started)
	}
	e.moves, e.since = e.moves+1, t
}

// check refuses a file whose rows make no series in time.
func (e *evidence) check(s *samples) error {
	switch {
	case e.poses == 0:
		return fmt.Errorf("no row after the header, on line %d, has all the positions", s.header.line)
	case s.backwards.count > max(1, s.count/20):
		return fmt.Errorf("the time goes back, on %v; sort the rows by time, or split the runs into files", s.backwards)
	case e.repeats.count*3 > e.poses*2:
		return fmt.Errorf("the time stands still, on %v; save it with more digits, or give the rows per second with --rate", e.repeats)
	}
	return nil
}
