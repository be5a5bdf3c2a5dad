package legged

import (
	"math"

	"mpcnode/mpc"
)

const (
	// A change of gait leaves this much of the plan alone, in s: the robot may already be pushing off. One
	// that stands has less to undo.
	notice, standingNotice = 0.16, 0.04
	// All feet stand for this long between two gaits, in s.
	pause = 0.02
	// A stance is shortened until the base moves no further during it than this share of a leg's length.
	longestStride = 0.7
	// Sideways it is also no more than this fraction of what the hips' range allows.
	widestStride = 0.55
	// Swinging a foot forwards may take this fraction of the speed that plans allow the joints. Lifting it takes the rest.
	swingingFraction = 0.7
)

// No stance or swing has fewer steps than this.
const shortestPhase = 3

// beat is what the feet do during one step of the horizon. It holds all that the next beat depends on.
type beat struct {
	gait mpc.Gait
	// Ending says that the gait lifts no more feet, and gives way when all are down.
	ending bool
	// The place in the gait's cycle and the lengths of its phases, in steps.
	tick, stance, swing int
	flights             [4]flight
}

// flight is a foot's swing, in steps. The foot stands if none are left.
type flight struct{ left, length int }

// progress returns the fraction of the swing that is over in the middle of this step.
func (f flight) progress() float64 { return 1 - (float64(f.left)-0.5)/float64(f.length) }

// schedule is the contact pattern along the horizon, on a grid that is fixed in time.
type schedule struct {
	settings *Settings
	robot    *robot
	step     float64 // s
	beats    []beat  // by node
}

// restart has all feet stand.
func (s *schedule) restart() {
	for k := range s.beats {
		s.beats[k] = beat{gait: mpc.Stand}
	}
}

// advance drops the steps that have passed, and plans the gait that is wanted at a speed as soon as it can.
func (s *schedule) advance(passed int, wanted mpc.Gait, speed float64) {
	kept, ahead := copy(s.beats, s.beats[passed:]), notice
	if s.beats[0].gait == mpc.Stand {
		ahead = standingNotice
	}
	s.fill(min(kept, 1+s.steps(ahead*s.robot.time)), wanted, speed)
}

// fill plans the steps from one on.
func (s *schedule) fill(from int, wanted mpc.Gait, speed float64) {
	for k := from; k < len(s.beats); k++ {
		s.beats[k] = s.after(s.beats[k-1], wanted, speed)
	}
}

func (s *schedule) after(b beat, wanted mpc.Gait, speed float64) beat {
	down := true
	for i := range b.flights {
		f := &b.flights[i]
		f.left = max(f.left-1, 0)
		down = down && f.left == 0
	}
	if b.ending = b.ending || b.gait != wanted; b.ending && !down {
		return b
	}
	if b.tick++; b.ending {
		b = beat{gait: wanted, tick: -s.steps(pause * s.robot.time)}
	}
	gait := s.settings.gait(b.gait)
	if gait == nil || b.tick < 0 {
		b.tick = min(b.tick, 0)
		return b
	}
	if b.tick == 0 || b.tick == b.stance+b.swing {
		b.tick = 0
		b.stance, b.swing = s.phases(gait, speed)
	}
	for i, offset := range gait.Offsets {
		if b.tick == int(offset*float64(b.stance+b.swing)+0.5)%(b.stance+b.swing) && b.flights[i].left == 0 {
			b.flights[i] = flight{b.swing, b.swing}
		}
	}
	return b
}

// phases returns the steps of a stance and of a swing. Their sum is even, so that left and right are alike.
func (s *schedule) phases(gait *Gait, speed float64) (stance, swing int) {
	period := gait.Period.Seconds()
	swing = max(s.steps((1-gait.Duty)*period), shortestPhase)
	standing := min(gait.Duty*period, longestStride*s.robot.Legs[0].Length/speed)
	// A swing must make up for the whole period, and at its peak the foot passes the base no faster than it can.
	swinging := float64(swing) * s.step
	cycle := swinging * (1 + swingingFraction*s.settings.Speed*s.robot.footSpeed/speed) / peakSwingSpeed
	standing = min(standing, max(cycle-swinging, swinging))
	stance = 2*s.steps((standing+swinging)/2) - swing
	for stance < shortestPhase {
		stance += 2
	}
	return stance, swing
}

func (s *schedule) steps(seconds float64) int { return int(math.Round(seconds / s.step)) }

// standing reports whether no foot moves anywhere in the horizon.
func (s *schedule) standing() bool {
	for k := range s.beats {
		if s.beats[k].gait != mpc.Stand {
			return false
		}
	}
	return true
}
