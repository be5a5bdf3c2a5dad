package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// What a robot's log may be like, for telling units apart.
const (
	shortestStep, longestStep = 0.2e-3, 0.5 // s between rows
	slowestDatedStep          = 10.0        // s, if the times are dates
	firstDate, lastDate       = 1e9, 4e9    // s since 1970: the years 2001 and 2096
	fastestTurn               = 35.0        // rad/s, the range of a gyroscope
	stillSpeed                = 0.3         // rad/s; a velocity's noise and bias stay below it
	speedMismatch             = 5.0         // the factor by which velocities may differ from the positions' rate
)

// settle gives each column its unit: an option's, else the header's, else the only one that fits the numbers.
func (r *Reader) settle(e *evidence, o *Options, names *lexicon) error {
	infer := []struct {
		measure
		unit func() (unit, error)
	}{
		{duration, func() (unit, error) { return r.timeUnit(e) }},
		{angle, func() (unit, error) { return r.positionUnit(e, angle, false) }},
		{length, func() (unit, error) { return r.positionUnit(e, length, true) }},
		{angularSpeed, func() (unit, error) { return r.likePositions(angularSpeed, false), nil }},
		{linearSpeed, func() (unit, error) { return r.likePositions(linearSpeed, true), nil }},
		{turnRate, func() (unit, error) { return r.gyroUnit(e) }},
		{gravity, func() (unit, error) { return r.accelerationUnit(e) }},
		{load, func() (unit, error) { return units[load][0], nil }},
	}
	for _, step := range infer {
		u, given := o.unit(step.measure)
		for q := range nanoseconds {
			inferred := false
			for i := range r.layout[q] {
				c := &r.layout[q][i]
				if names.measure(c.meaning) != step.measure || c.unit.scale != 0 && !given {
					continue
				}
				if !given && !inferred {
					var err error
					if u, err = step.unit(); err != nil {
						return fmt.Errorf("%w; say which with %s", err, step.choices())
					}
					r.noteUnit(e, *c, step.measure, u)
					inferred = true
				}
				c.unit = u
			}
		}
	}
	if _, given := o.unit(angularSpeed); given || r.layout[velocity] == nil {
		return nil
	}
	return r.checkVelocities(e)
}

func (r *Reader) noteUnit(e *evidence, c column, m measure, u unit) {
	switch {
	case m == duration && e.first.dated:
	case m == duration && len(e.steps) > 0:
		r.notes.add("time in column %v is taken as %s, which makes %.4g rows a second (see --unit)", c, u.name, 1/(median(e.steps)*u.scale))
	case c.quantity == footForce:
		r.notes.add("foot_force is taken as N")
	case m == load:
		r.notes.add("effort is taken as N·m, or N for a sliding joint")
	default:
		r.notes.add("%v is taken as %s (see --unit)", c.quantity, u.name)
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// secondsPerUnit returns the unit of the file's times, once that is settled.
func (r *Reader) secondsPerUnit(t instant) float64 {
	if t.dated {
		return 1
	}
	return r.layout[clock][0].unit.scale
}

func (r *Reader) timeUnit(e *evidence) (unit, error) {
	if e.first.dated || len(e.steps) == 0 && e.last == e.first {
		return units[duration][0], nil
	}
	step := e.last.minus(e.first)
	if len(e.steps) > 0 {
		step = median(e.steps)
	}
	var fit []unit
	for _, u := range units[duration] {
		start, period := float64(e.first.whole)*u.scale, step*u.scale
		usual, isDate := period >= shortestStep && period <= longestStep, start >= firstDate && start <= lastDate
		if usual && isDate {
			return u, nil
		}
		if usual || isDate && period <= slowestDatedStep {
			fit = append(fit, u)
		}
	}
	if len(fit) == 1 {
		return fit[0], nil
	}
	if fit == nil {
		fit = units[duration]
	}
	var rates []string
	for _, u := range fit {
		rates = append(rates, fmt.Sprintf("%.3g Hz in %s", 1/(step*u.scale), u.name))
	}
	return unit{}, fmt.Errorf("the unit of time is unclear: column %v steps by %.6g, which is %s", r.layout[clock][0], step, strings.Join(rates, " or "))
}

// positionUnit returns the SI unit if the joints that have no label stay near their limits in it.
func (r *Reader) positionUnit(e *evidence, m measure, prismatic bool) (unit, error) {
	si, other := units[m][0], map[measure]string{angle: "degrees", length: "millimetres"}[m]
	for j, c := range r.layout[position] {
		joint, beyond := &e.robot.Joints[j], e.excursions[j]
		if joint.Prismatic != prismatic || c.unit.scale != 0 || beyond.count == 0 {
			continue
		}
		lower, upper := joint.limits()
		finding := fmt.Sprintf("column %v has %.6g, outside %.3g to %.3g %s, and is out of range on %v", c, beyond.value, lower, upper, si.name, beyond.tally)
		if beyond.count*100 > e.poses && !joint.Optional { // grippers report in many units
			return unit{}, fmt.Errorf("the positions may be in %s: %s", other, finding)
		}
		r.notes.add("%s", finding)
	}
	return si, nil
}

// likePositions returns the unit of speed that goes with the positions.
func (r *Reader) likePositions(m measure, prismatic bool) unit {
	for j, c := range r.layout[position] {
		if r.robot.Joints[j].Prismatic == prismatic && c.unit.scale != 1 {
			return units[m][1]
		}
	}
	return units[m][0]
}

func (r *Reader) gyroUnit(e *evidence) (unit, error) {
	if e.fastestTurn > fastestTurn {
		return unit{}, fmt.Errorf("the gyro may be in degrees: it reads up to %.4g", e.fastestTurn)
	}
	if r.likePositions(angularSpeed, false).scale != 1 {
		return unit{}, fmt.Errorf("the joints are in degrees, and column %v may be too", r.layout[gyro][0])
	}
	return units[turnRate][0], nil
}

func (r *Reader) accelerationUnit(e *evidence) (unit, error) {
	if mean := e.gravity / float64(e.accelerations); mean < 5 || mean > 50 {
		return unit{}, fmt.Errorf("the acceleration averages %.3g, and gravity alone is 9.81 m/s2: it may be in g, or lack gravity (then pass --column acceleration=none)", mean)
	}
	return units[gravity][0], nil
}

// checkVelocities refuses velocities that are not the rate of the positions. That shows a wrong unit of
// either or of time, or a column such as qd that holds desired positions.
func (r *Reader) checkVelocities(e *evidence) error {
	var dd, di, ii float64
	seconds := r.secondsPerUnit(e.first)
	for j, m := range e.motions {
		if d, i := r.layout[position][j].unit.scale, r.layout[velocity][j].unit.scale*seconds; !r.robot.Joints[j].Prismatic {
			dd, di, ii = dd+m.dd*d*d, di+m.di*d*i, ii+m.ii*i*i
		}
	}
	windows := float64((e.moves - 1) / window)
	if windows < 2 {
		return nil
	}
	speed := math.Sqrt(ii*windows/float64(len(e.motions))) / (e.moving * seconds)
	ratio, related := math.Sqrt(ii/dd), di*di > 0.8*dd*ii
	if ratio > speedMismatch && (related || speed > stillSpeed) || ratio < 1/speedMismatch && related {
		return fmt.Errorf("the velocities, such as column %v, are %.3g times the rate at which the positions change; "+
			"if the time and the angles are right, say so with %s, or leave them out with --column velocity=none",
			r.layout[velocity][0], ratio, angularSpeed.choices())
	}
	return nil
}
