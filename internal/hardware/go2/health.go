package go2

import (
	"errors"
	"sync/atomic"

	"mpcnode/internal/hardware/connection"
	"mpcnode/internal/transport/dds/unitree"
)

const (
	// A warning comes this many °C or percent before a limit, and a robot that has reached one is fit again from there.
	margin = 10
	// A reading must last this many states, a fifth of a second, to be believed.
	patience = 100
)

// health watches the motors' heat and the battery.
type health struct {
	setting      connection.Setting
	heat, charge gauge
}

type gauge struct {
	spent        atomic.Bool
	warned       bool
	near, beyond int // states in a row
}

// read takes how far a reading is from its limit, and reports whether it has just come near it, or reached it.
func (g *gauge) read(room float64) (near, spent bool) {
	count := func(n int, holds bool) int {
		if holds {
			return min(n+1, patience)
		}
		return 0
	}
	g.near, g.beyond = count(g.near, room <= margin), count(g.beyond, room <= 0)
	if room > margin+2 { // a reading that wavers at the margin is not news each time
		g.warned = false
		g.spent.Store(false)
	}
	near, spent = g.near == patience && !g.warned, g.beyond == patience && !g.spent.Swap(true)
	g.warned = g.warned || near
	return near, spent
}

func (h *health) take(state *unitree.LowState) {
	limits, log := &h.setting.Config.Driver.Go2, &h.setting.Log
	motor, heat := 0, -128
	for i := range state.Motors[:12] {
		if t := int(int8(state.Motors[i].Temperature)); t > heat {
			motor, heat = i, t
		}
	}
	if near, spent := h.heat.read(limits.HottestMotor - float64(heat)); spent {
		log.Error().Int("motor", motor).Int("celsius", heat).Msg("a motor is too hot; lying down")
	} else if near {
		log.Warn().Int("motor", motor).Int("celsius", heat).Msg("a motor is getting hot")
	}
	charge := state.Battery.Charge
	if charge == 0 && state.Volts == 0 { // simulators have no battery
		return
	}
	if near, spent := h.charge.read(float64(charge) - limits.LowestCharge); spent {
		log.Error().Uint8("percent", charge).Msg("the battery is flat; lying down")
	} else if near {
		log.Warn().Uint8("percent", charge).Msg("the battery is getting low")
	}
}

func (h *health) unfit() bool { return h.heat.spent.Load() || h.charge.spent.Load() }

func (h *health) objection() error {
	if h.heat.spent.Load() {
		return errors.New("a motor is too hot: let it cool")
	} else if h.charge.spent.Load() {
		return errors.New("the battery is flat")
	}
	return nil
}
