package replay

import (
	"context"
	"io"
	"math"
	"time"

	"mpcnode/config"
	"mpcnode/estimator"
	"mpcnode/internal/node"
	"mpcnode/internal/record/table"
)

// columns is a group of columns, with its values at a tick; nil leaves them empty.
type columns struct {
	prefix string
	names  []string
	values func(t *node.Tick) []float64
}

// Export writes a log as CSV with a row for each tick, and returns how many there were. The names are those
// that a replay of the file knows, or ignores.
func Export(ctx context.Context, l *Log, span Span, out io.Writer) (rows int, err error) {
	w, groups := table.NewWriter(out), columnsOf(l.Config)
	w.Text("time")
	for _, g := range groups {
		for _, name := range g.names {
			w.Text(g.prefix + name)
		}
	}
	w.Text("mode", "cause")
	w.EndRow()
	err = l.walk(span, func(t *node.Tick, at time.Duration) error {
		if at < span.From {
			return ctx.Err()
		}
		w.Seconds(t.Time)
		for _, g := range groups {
			values := g.values(t)
			for i := range g.names {
				if values == nil || l.own == nil && math.IsNaN(values[i]) {
					w.Text("")
				} else {
					w.Numbers(values[i])
				}
			}
		}
		if l.own != nil {
			w.Text(t.Status.Mode.String(), t.Status.Cause)
		} else {
			w.Text("", "")
		}
		w.EndRow()
		rows++
		return ctx.Err()
	})
	if err != nil {
		return rows, err
	}
	return rows, w.Flush()
}

func when(there bool, values []float64) []float64 {
	if there {
		return values
	}
	return nil
}

func columnsOf(c *config.Config) []columns {
	joints, xyz, xyzw := c.JointNames(), []string{"x", "y", "z"}, []string{"qx", "qy", "qz", "qw"}
	measured := func(prefix string, names []string, of func(*estimator.Measurement) []float64) columns {
		return columns{prefix, names, func(t *node.Tick) []float64 { return when(t.Input.HasMeasurement, of(&t.Input.Measurement)) }}
	}
	commanded := func(prefix string, of func(*estimator.Command) []float64) columns {
		return columns{prefix, joints, func(t *node.Tick) []float64 {
			if t.Command == nil {
				return nil
			}
			return of(t.Command)
		}}
	}
	estimated := func(prefix string, names []string, of func(*estimator.Base) []float64) columns {
		return columns{prefix, names, func(t *node.Tick) []float64 {
			if t.State == nil {
				return nil
			}
			return of(&t.State.Base)
		}}
	}
	groups := []columns{
		measured("q_", joints, func(m *estimator.Measurement) []float64 { return m.Position[:] }),
		measured("dq_", joints, func(m *estimator.Measurement) []float64 { return when(m.HasVelocity, m.Velocity[:]) }),
		commanded("q_des_", func(c *estimator.Command) []float64 { return c.Position[:] }),
		commanded("dq_des_", func(c *estimator.Command) []float64 { return c.Velocity[:] }),
		commanded("tau_des_", func(c *estimator.Command) []float64 { return c.Torque[:] }),
		{"goal_", xyz, func(t *node.Tick) []float64 { return when(t.HasAim, t.Aim.Position[:]) }},
	}
	if !c.Model.Floating {
		return groups
	}
	var feet []string
	for _, foot := range c.Feet {
		feet = append(feet, foot.Name)
	}
	return append(groups,
		columns{"cmd_", []string{"forward", "left", "turn"}, func(t *node.Tick) []float64 {
			asked := t.Steering.Twist
			return when(t.State != nil, []float64{asked.Forward, asked.Left, asked.Turn})
		}},
		measured("imu_", xyzw, func(m *estimator.Measurement) []float64 { return when(m.HasIMU, m.IMU.Orientation[:]) }),
		measured("gyro_", xyz, func(m *estimator.Measurement) []float64 { return when(m.HasIMU, m.IMU.Gyro[:]) }),
		measured("acc_", xyz, func(m *estimator.Measurement) []float64 { return when(m.HasIMU, m.IMU.Accelerometer[:]) }),
		measured("force_", feet, func(m *estimator.Measurement) []float64 { return when(m.HasFootForces, m.FootForces[:]) }),
		estimated("est_position_", xyz, func(b *estimator.Base) []float64 { return b.Position[:] }),
		estimated("est_attitude_", xyzw, func(b *estimator.Base) []float64 { return b.Orientation[:] }),
		estimated("est_velocity_", xyz, func(b *estimator.Base) []float64 { return b.Velocity[:] }),
	)
}
