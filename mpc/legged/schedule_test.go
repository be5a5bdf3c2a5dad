package legged

import (
	"math/rand/v2"
	"testing"
	"time"

	"mpcnode/internal/model/quadruped"
	"mpcnode/mpc"
)

func newSchedule() *schedule {
	gait := func(duty float64, offsets ...float64) Gait {
		return Gait{Period: 400 * time.Millisecond, Duty: duty, Offsets: [4]float64(offsets)}
	}
	s := &schedule{
		settings: &Settings{
			Speed: 1,
			Walk:  gait(0.8, 0.25, 0.75, 0, 0.5), Trot: gait(0.5, 0, 0.5, 0.5, 0), Pace: gait(0.6, 0, 0.5, 0, 0.5),
			Bound: gait(0.4, 0, 0, 0.5, 0.5), Hop: gait(0.6, 0.6, 0.6, 0.6, 0.6),
		},
		robot: &robot{Body: &quadruped.Body{Legs: [4]quadruped.Leg{{Length: 0.4}}}, time: 1, footSpeed: 10}, step: 0.02, beats: make([]beat, 21),
	}
	s.restart()
	return s
}

func TestAGaitKeepsItsDutyAndSpeedShortensTheStance(t *testing.T) {
	for _, c := range []struct {
		gait        mpc.Gait
		speed, duty float64
	}{{mpc.Stand, 0, 1}, {mpc.Walk, 0, 0.8}, {mpc.Trot, 1, 0.5}, {mpc.Trot, 3.5, 4.0 / 14}, {mpc.Bound, 0, 0.4}, {mpc.Hop, 0, 0.6}} {
		s, standing := newSchedule(), [4]float64{}
		const warm, steps = 40, 280
		for n := range warm + steps {
			s.advance(1, c.gait, c.speed)
			for i, flight := range s.beats[0].flights {
				if n >= warm && flight.left == 0 {
					standing[i]++
				}
			}
		}
		for i := range standing {
			if duty := standing[i] / steps; duty != c.duty {
				t.Errorf("%v at %v m/s: foot %d stands for %v of the time, want %v", c.gait, c.speed, i, duty, c.duty)
			}
		}
	}
}

func TestChangesNeverCutASwingShortOrComeWithoutNotice(t *testing.T) {
	s, random, gait := newSchedule(), rand.New(rand.NewPCG(1, 2)), mpc.Stand
	for range 20000 {
		if random.IntN(6) == 0 {
			gait = mpc.Stand + mpc.Gait(random.IntN(6))
		}
		before := [3]beat(s.beats)
		s.advance(1, gait, 3*random.Float64())
		if s.beats[0] != before[1] || s.beats[1] != before[2] {
			t.Fatalf("%v became %v", before[1:], s.beats[:2])
		}
		for i, flight := range before[0].flights {
			if next := s.beats[0].flights[i]; flight.left > 1 && next.left != flight.left-1 || next.left > 0 && next.length < shortestPhase {
				t.Fatalf("%v is followed by %v", flight, next)
			}
		}
	}
}
