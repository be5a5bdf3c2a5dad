package connection

import (
	"math"
	"sync/atomic"
	"time"

	"mpcnode/config"
	"mpcnode/internal/model/anatomy"
	"mpcnode/mpc"
	"mpcnode/robots"
	"mpcnode/rt"
)

const (
	brakeBandwidth = 20   // rad/s, low enough for a robot at 125 Hz
	hardestBraking = 15   // rad/s²
	longestSpring  = 0.05 // rad; the point that is held gives way beyond this

	// An older measurement says nothing of where an arm is.
	oldestMeasurement = 50 * time.Millisecond

	restSpeed = 0.05 // rad/s
	restTime  = 100 * time.Millisecond
	// An arm that is not at rest by then will not be.
	longestBraking = 2 * time.Second
)

// Brake stops and holds an arm that takes torques, from its joint states alone. It is the watchdog's, and shares no
// state and no control law with the controller that may just have failed.
type Brake struct {
	sensors Sensors
	joints  []robots.Joint
	linkage anatomy.Linkage
	data    *robots.Data
	weight  bool // the torque must bear the arm's

	in                                   mpc.Input
	engaged                              bool
	began, moved, stamp                  time.Duration
	seen                                 atomic.Int64 // when the last joint state came, on rt.Now
	q, v, held, zero, a, gravity, torque []float64
}

// Sensors give measurements as a node.Driver does.
type Sensors interface {
	Next(*mpc.Input) (now time.Duration, more bool)
}

// NewBrake returns a brake for a robot that adds gravity to its commands, or one that does not. SpinUp is the least
// time in s that a joint's rotor is known to take to reach its speed limit at its effort limit.
func NewBrake(c *config.Config, sensors Sensors, addsGravity bool, spinUp float64) *Brake {
	model := c.Model.Clone()
	for j := range model.Joints {
		if joint := &model.Joints[j]; spinUp*joint.Effort/joint.Speed < math.Inf(1) {
			joint.Armature = max(joint.Armature, spinUp*joint.Effort/joint.Speed)
		}
	}
	b := &Brake{sensors: sensors, joints: model.Joints, linkage: anatomy.NewLinkage(model, c.Tool), data: robots.NewData(model), weight: !addsGravity}
	for _, vector := range []*[]float64{&b.q, &b.v, &b.held, &b.zero, &b.a, &b.gravity, &b.torque} {
		*vector = make([]float64, len(model.Joints))
	}
	copy(b.q, c.Home) // for a joint that is never read
	return b
}

func (b *Brake) engage() {
	now := rt.Now()
	b.engaged = false
	b.began, b.moved = now, now
	b.seen.Store(int64(now))
}

// next waits briefly for a joint state, and returns the torque for it. If they have stopped coming, that is the
// torque for no acceleration.
func (b *Brake) next() []float64 {
	b.in.HasMeasurement = false
	b.sensors.Next(&b.in)
	if b.in.HasMeasurement {
		b.measure()
		b.oppose()
	} else if !b.engaged || b.Blind() > oldestMeasurement {
		clear(b.torque)
		if b.weight {
			copy(b.torque, b.gravity)
		}
	}
	return b.torque
}

// Stop passes each torque to send, until the arm is at rest and then until a hand-over, which runs meanwhile, returns.
func (b *Brake) Stop(send func(torque []float64), handOver func() error) error {
	for b.engage(); !b.done(); {
		send(b.next())
	}
	handed := make(chan error, 1)
	go func() { handed <- handOver() }()
	for len(handed) == 0 {
		send(b.next())
	}
	return <-handed
}

// done reports whether the arm is at rest, has had its chance, or cannot be seen.
func (b *Brake) done() bool {
	return time.Duration(b.seen.Load())-b.moved > restTime || rt.Now()-b.began > longestBraking || b.Blind() > restTime
}

// Blind returns the time since the last joint state, to any goroutine.
func (b *Brake) Blind() time.Duration { return rt.Now() - time.Duration(b.seen.Load()) }

func (b *Brake) measure() {
	m := &b.in.Measurement
	span := (m.Time - b.stamp).Seconds()
	now := rt.Now()
	b.seen.Store(int64(now))
	b.stamp = m.Time
	for j, last := range b.q {
		b.v[j] = 0
		if math.IsNaN(0 * m.Position[j]) { // a joint without a reading is taken to stand
			continue
		}
		b.q[j] = m.Position[j]
		if m.HasVelocity && !math.IsNaN(0*m.Velocity[j]) {
			b.v[j] = m.Velocity[j]
		} else if b.engaged && span > 0 {
			b.v[j] = (b.q[j] - last) / span
		}
		if math.Abs(b.v[j]) > restSpeed {
			b.moved = now
		}
	}
	for _, c := range b.linkage.Couplings {
		if m.Unread.Has(c.Joint) {
			b.q[c.Joint] = c.Position(b.q)
			b.v[c.Joint] = c.Multiplier * b.v[c.Source]
		}
	}
	if !b.engaged {
		b.engaged = true
		copy(b.held, b.q)
	}
}

func (b *Brake) oppose() {
	const w = brakeBandwidth
	hardest := float64(hardestBraking)
	for _, v := range b.v {
		hardest = max(hardest, 2*w*math.Abs(v))
	}
	for j, q := range b.q {
		b.held[j] = min(max(b.held[j], q-longestSpring), q+longestSpring)
		if hardest > hardestBraking && rt.Now()-b.began < longestBraking/4 {
			b.held[j] = q // it is held where it stops, and not pulled back
		}
		b.a[j] = w*w*(b.held[j]-q) - 2*w*b.v[j]*hardestBraking/hardest
	}
	_ = b.data.SetState(b.q, b.zero) // the sizes are the model's
	b.data.InverseDynamics(b.gravity, b.zero)
	b.data.InverseDynamics(b.torque, b.a)
	for _, c := range b.linkage.Couplings {
		if b.in.Measurement.Unread.Has(c.Joint) { // a linkage moves it, and its source bears it
			c.Transfer(b.gravity)
			c.Transfer(b.torque)
		}
	}
	for j, joint := range b.joints {
		if b.torque[j] = min(max(b.torque[j], -joint.Effort), joint.Effort); !b.weight {
			b.torque[j] -= b.gravity[j]
		}
	}
}
