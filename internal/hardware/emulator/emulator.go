// Package emulator runs the simulator behind a maker's interface, and holds what such plants share.
package emulator

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"mpcnode/config"
	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/node"
	"mpcnode/internal/transport/dds"
	"mpcnode/internal/transport/ros1"
	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/rt"
	"mpcnode/sim"
)

// Machine is a robot's own electronics and its maker's driver. Both methods belong to the simulation's thread.
type Machine interface {
	// Drive returns what the motors do for the next Cycle.
	Drive() sim.Command
	// Publish sends a reading out. As on a real robot, the stamp is that of its arrival at the driver.
	Publish(reading *sim.Reading, stamp msg.Time)
}

// Cycle is the period of a Machine's inner loop.
const Cycle = time.Millisecond

// Emulator is what a Machine is built on.
type Emulator struct {
	Config    *config.Config
	Simulator *sim.Simulator
	ROS       *ros1.Node
	DDS       *dds.Participant // if the config is OverDDS
	Log       zerolog.Logger
}

// Run simulates on the calling goroutine, which it locks to its thread, until the context ends or the physics fails.
// It waits for no controller. With ownClock it publishes /clock, which stands while this machine stalls.
func (r *Emulator) Run(ctx context.Context, machine Machine, ownClock bool) (err error) {
	var clock msg.Clock
	var clocks *ros1.Publisher
	if ownClock {
		if clocks, err = r.ROS.Advertise("/clock", &clock, ros1.PublisherOptions{}); err != nil {
			return err
		}
	}
	rt.Reserve(1 + connection.Readers)
	resume, refused := node.Prepare(&r.Config.Realtime)
	defer resume()
	if err := cmp.Or(refused, r.Config.Realtime.Command.Enter()); err != nil {
		r.Log.Warn().Msg(err.Error())
	}
	ticker, period := rt.NewTicker(Cycle), r.Config.Sim.Period
	for now, due := time.Duration(0), period; ctx.Err() == nil; {
		cycles := ticker.Wait()
		stamp := msg.TimeOf(time.Now())
		if ownClock {
			cycles, stamp = 1, msg.Time(now+Cycle)
		}
		for range cycles {
			now += Cycle
			if err = r.Simulator.Command(machine.Drive()); err == nil {
				err = r.Simulator.AdvanceTo(now.Seconds())
			}
			if err != nil {
				return err
			}
		}
		if clock.Clock = stamp; ownClock {
			_ = clocks.Publish(&clock) // the next makes up for a dropped one
		}
		if now >= due {
			machine.Publish(r.Simulator.Read(), stamp)
			due += (now-due)/period*period + period
		}
	}
	return nil
}

// Knob is a number that the plant's user can change, as a private parameter of its node.
type Knob struct{ bits atomic.Uint64 }

// Value may be called from any goroutine.
func (k *Knob) Value() float64 { return math.Float64frombits(k.bits.Load()) }

// Set may be called from any goroutine.
func (k *Knob) Set(value float64) { k.bits.Store(math.Float64bits(value)) }

// Offer gives a knob its usual value and ties it to a parameter, which may be a number or a bool.
func (r *Emulator) Offer(k *Knob, name string, usual float64) error {
	take := func(_ string, value any) {
		switch value := value.(type) {
		case int:
			k.Set(float64(value))
		case float64:
			k.Set(value)
		case bool:
			k.Set(map[bool]float64{true: 1}[value])
		}
	}
	k.Set(usual)
	if value, given := r.ROS.Arg(name); given { // there may be no master
		take(name, value)
	}
	return r.ROS.WatchParam(name, take)
}
