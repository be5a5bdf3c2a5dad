package replay

import (
	"fmt"
	"math"
	"time"

	"mpcnode/estimator"
	"mpcnode/internal/frontend/rosgraph"
	"mpcnode/internal/node"
	"mpcnode/internal/record/table"
	"mpcnode/mpc"
)

// tableFlag names an option that is set, if any is.
func tableFlag(o *table.Options) string {
	switch {
	case len(o.Unit) > 0:
		return "--unit"
	case len(o.Column) > 0:
		return "--column"
	case len(o.JointOrder) > 0:
		return "--joint-order"
	case o.Decimal != "":
		return "--decimal"
	case o.Rate != 0:
		return "--rate"
	}
	return ""
}

func (l *Log) openTable(s Source) error {
	if len(s.Topics) > 0 {
		return fmt.Errorf("--topic is for a bag, and %s is none", l.path)
	}
	if err := l.loadConfig(s, false); err != nil {
		return err
	}
	c := l.Config
	robot := table.Robot{IMU: c.Model.Floating}
	optional := rosgraph.NewDecoder(c).Optional()
	for i, j := range c.Model.Joints {
		robot.Joints = append(robot.Joints, table.Joint{Name: j.Name, Prismatic: j.Prismatic, Optional: optional.Has(i), Lower: j.Lower, Upper: j.Upper})
	}
	if c.Model.Floating {
		for _, foot := range c.Feet {
			robot.Feet = append(robot.Feet, foot.Name)
		}
	}
	r, err := table.Open(l.path, robot, s.Table)
	if err != nil {
		return err
	}
	rows := &rows{Log: l, reader: r, origin: min(r.Start, 0), optional: optional}
	copy(rows.known[:], c.Home)
	rows.has = sensors{velocity: r.Has.Velocity, orientation: r.Has.Orientation, gyro: r.Has.Gyro, accelerometer: r.Has.Acceleration, forces: r.Has.FootForce}
	l.next, l.close, l.Length, l.notes = rows.next, r.Close, r.End-r.Start, r.Notes()
	if l.noteMissing(rows.has); r.Has.Effort {
		l.note("the efforts are not used: the controller reads none")
	}
	l.note("a table has no goals: the robot is asked to stay where it is")
	return nil
}

// rows makes a tick of each row that has positions. The IMU and the feet hold their last readings.
type rows struct {
	*Log
	reader *table.Reader
	has    sensors
	origin time.Duration // the controller's clock does not go below zero

	optional estimator.JointSet
	known    estimator.Vector // the last positions of those joints
	imu      estimator.IMU
	input    mpc.Input
	tick     node.Tick
}

func (r *rows) next() (*node.Tick, error) {
	for m := &r.input.Measurement; ; {
		row, err := r.reader.Next()
		if err != nil {
			return nil, err
		}
		copy(r.imu.Orientation[:], row.Orientation)
		copy(r.imu.Gyro[:], row.Gyro)
		copy(r.imu.Accelerometer[:], row.Acceleration)
		m.HasFootForces = copy(m.FootForces[:], row.FootForce) > 0 || m.HasFootForces
		if copy(m.Position[:], row.Position) == 0 {
			continue
		}
		m.Time, m.HasVelocity = row.Time-r.origin, copy(m.Velocity[:], row.Velocity) > 0
		r.markUnread(m)
		if m.HasIMU = r.Config.Model.Floating; m.HasIMU {
			m.IMU = r.imu
			completeIMU(r.Config, r.has, &m.IMU)
		}
		if r.input.HasMeasurement, r.input.Request = true, mpc.NoRequest; r.tick.Number == 0 {
			r.input.Request = mpc.Start
		}
		r.tick = node.Tick{Number: r.tick.Number + 1, Time: m.Time, Input: &r.input}
		return &r.tick, nil
	}
}

// markUnread finds the optional joints that a row lacks, and gives them their last positions.
func (r *rows) markUnread(m *estimator.Measurement) {
	m.Unread = 0
	for j := range r.Config.Model.Joints {
		if !r.optional.Has(j) {
			continue
		}
		if math.IsNaN(m.Position[j]) {
			m.Unread |= 1 << j
			m.Position[j] = r.known[j]
		}
		if math.IsNaN(m.Velocity[j]) {
			m.Velocity[j] = 0
		}
		r.known[j] = m.Position[j]
	}
	if r.tick.Number == 0 {
		r.noteUndriven(m.Unread)
	}
}
